// Acknowledging an alarm and recording a replacement. The dialog is in the page only if the server takes changes.

const CHANGES = {
  acknowledge: {
    label: "Acknowledge",
    effect: "The component's open alarms stay open, and are quiet unless they escalate.",
    sent: "The acknowledgement was sent. It shows here in a moment.",
  },
  replacement: {
    label: "Record a replacement",
    effect: "This clears its fault alarm, sets its age to zero and makes its models learn again. It cannot be undone.",
    sent: "The replacement was sent. For a temperature, it shows here once the turbine's records reach its time.",
  },
};

function changeButtons(turbine, component) {
  if (!byId("change")) return null;
  const unacknowledged = [component.fault, component.data_quality].find((alarm) => alarm && !alarm.acknowledged);
  const target = { turbine: turbine.name, component: component.name };
  const button = (change) => el("button", { click: () => askFor(change) }, CHANGES[change.event].label);
  return el(
    "div",
    { class: "actions" },
    unacknowledged && button({ ...target, event: "acknowledge", step: unacknowledged.step }),
    (component.health || component.life) && button({ ...target, event: "replacement" }),
  );
}

function askFor(change) {
  const [dialog, form, { label, effect }] = [byId("change"), byId("change-form"), CHANGES[change.event]];
  // The change may alter the ranking, and the page must stay on this component.
  history.replaceState(null, "", link(change.turbine, change.component));
  form.reset();
  byId("change-title").textContent = `${change.turbine}, ${spaced(change.component)}`;
  byId("change-effect").textContent = effect;
  byId("change-send").textContent = label;
  byId("change-error").textContent = byId("sent").textContent = "";
  byId("change-when").hidden = change.event !== "replacement";
  byId("change-cancel").onclick = () => dialog.close();
  dialog.onclose = () => dialog.open || form.reset();
  form.onsubmit = async (submission) => {
    submission.preventDefault();
    const { time, note, password } = Object.fromEntries(new FormData(form));
    byId("change-send").disabled = true;
    const refusal = await sendChange({ ...change, note, password, time: time ? `${time}Z` : null });
    byId("change-send").disabled = false;
    // A refusal leaves the dialog open, so that the note is not lost.
    byId("change-error").textContent = refusal ?? "";
    if (refusal) return;
    dialog.close();
    byId("sent").textContent = CHANGES[change.event].sent;
  };
  dialog.showModal();
}

/** Gives why it was refused, or null. */
async function sendChange(change) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(change) };
  try {
    const response = await fetch("page/events", { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
    return response.ok ? null : (await response.text()) || `The server answered ${response.status}.`;
  } catch {
    return "The server does not answer.";
  }
}
