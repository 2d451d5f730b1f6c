// What an alarm rests on: temperatures against those expected, spectra against healthy ones, and events.

const EVENTS = { acknowledge: "Acknowledged", failure: "Failure", inspection: "Inspection", replacement: "Replacement", retrain: "Retrained" };
const MARKED_HARMONICS = 3;

const eventName = (event) => (Object.hasOwn(EVENTS, event) ? EVENTS[event] : capital(event));
const signalName = (signal) => capital(spaced(signal.replace(/_temp$/, "")));

/** The steps of the fault alarms and the events, for a time axis. */
function timeMarks({ alarms, events }) {
  const steps = alarms.filter((alarm) => alarm.kind === "fault").flatMap((alarm) => alarm.steps);
  return [
    ...steps
      .filter((step) => step.state !== "acknowledged" && step.evidence.cause !== "eased")
      .map((step) => ({ at: step.time, state: step.state === "cleared" ? "normal" : step.severity })),
    ...events.map(({ time, event }) => ({ at: time, state: "muted", label: eventName(event) })),
  ];
}

/** The other bearing of the same shaft, smoothed like this one; or the daily means of a component's several sensors. */
function siblingsOf(detail, details) {
  const signals = Object.entries(detail.signals);
  if (signals.length > 1) return signals.map(([signal, columns]) => [signalName(signal), columns]);
  const family = ({ name }) => name.replace(/_\d+$/, "");
  const others = details.filter((other) => other !== detail && other.temperatures && family(other) === family(detail));
  return others.map((other) => [componentName(other), other.temperatures.slice(0, 2)]);
}

function temperatureChart(detail, details, fromS) {
  const recent = (columns) => withGaps(columns.map((column) => column.filter((_, row) => columns[0][row] >= fromS)));
  const siblings = siblingsOf(detail, details);
  const [x, measured, expected, ...others] = uPlot.join([detail.temperatures, ...siblings.map(([, columns]) => columns)].map(recent));
  const lines = [
    ...siblings.map(([label], place) => ({ label, values: others[place], stroke: faded(`model-${place % 5}`, 0.6), width: 1 })),
    { label: "Expected", values: expected, stroke: colour("normal"), dash: DASHED, width: 1.5 },
    { label: "Measured", values: measured, stroke: colour("text"), points: { show: x.length < 30, size: 4 } },
  ];
  // The lines do not all have a point at each time.
  const near = (values, row) => values[row] ?? values[row - 1] ?? values[row + 1];
  return chart({
    name: "The measured and the expected temperature",
    height: 220,
    x,
    lines,
    yLabel: "°C",
    marks: timeMarks(detail),
    tip: (row) => [day(x[row]), lines.toReversed().map(({ label, values }) => `${label} ${withUnit(near(values, row), "°C")}`)],
  });
}

/** A bearing's damage shows at its fault orders and their multiples in the envelope, and a gear's in the order spectrum. */
function spectrumChart(name, { now, healthy }, faultOrders) {
  const [x, amplitudes, usual] = uPlot.join(healthy ? [now, healthy] : [now]);
  const lines = present([
    usual && { label: "Healthy", values: usual, stroke: colour("normal"), fill: faded("normal", 0.25), width: 1 },
    { label: "Now", values: amplitudes, stroke: colour("text"), width: 1.25 },
  ]);
  const multiples = Array.from({ length: MARKED_HARMONICS }, (_, place) => place + 1);
  const marks = Object.entries(faultOrders).flatMap(([part, order], place) =>
    multiples.map((times) => ({ at: times * order, state: `model-${place % 5}`, part, times })),
  );
  const shown = marks.filter(({ at }) => at >= x[0] && at <= x.at(-1));
  const keys = shown.filter(({ times }) => times === 1).map(({ part, at, state }) => ({ label: `${capital(part)} ${number(at)}`, stroke: colour(state) }));
  const halfStep = (x.at(-1) - x[0]) / x.length / 2;
  return chart({
    name: `The ${name} spectrum`,
    height: 220,
    x,
    lines,
    xLabel: "order (per turn of the shaft)",
    yLabel: "amplitude",
    yRange: (_, __, most) => [0, 1.08 * most || 1],
    marks: shown,
    keys,
    tip: (row) => [
      `Order ${number(x[row], 4)}`,
      lines.map(({ label, values }) => `${label} ${withUnit(values[row], "")}`),
      shown.filter(({ at }) => Math.abs(at - x[row]) <= halfStep).map(({ part, times }) => `${times} × ${part}`),
    ],
  });
}

function spectraCards({ spectra }) {
  const names = ["order", "envelope"].filter((name) => spectra?.[name].now);
  const note = spectra && `${day(spectra.time)}${Object.keys(spectra.marks).length ? "" : "; configure its bearing or gear to see fault orders"}`;
  return names.map((name) =>
    card({ title: `${capital(name)} spectrum`, note, half: names.length > 1 }, spectrumChart(name, spectra[name], spectra.marks)),
  );
}

function eventsCard({ events }) {
  const items = events.toReversed().map(({ time, event, note }) =>
    el("li", {}, muted(moment(time)), chip("closed", eventName(event)), el("div", { class: "note" }, note)),
  );
  return items.length > 0 && card({ title: "Events and notes", note: "newest first, in UTC" }, el("ol", { class: "story events" }, items));
}
