// The tiles, and the list of turbines.

function renderTiles(turbines, chosen, choose) {
  const states = turbines.map(turbineStates);
  const tiles = Object.entries(STATES).map(([state, label]) => {
    const count = states.filter((own) => own.includes(state)).length;
    const attributes = { class: `tile ${state}`, "aria-pressed": state === chosen, click: () => choose(state) };
    const tile = el("button", attributes, el("b", {}, count), label);
    tile.disabled = count === 0 && state !== chosen;
    return tile;
  });
  replaceKeepingFocus(byId("tiles"), tiles);
}

function renderRows(turbines, state, search) {
  const wanted = spaced(search.trim().toLowerCase());
  const matches = ({ name }) => spaced(name.toLowerCase()).includes(wanted);
  const rows = turbines
    .filter((turbine) => !state || turbineStates(turbine).includes(state))
    .filter((turbine) => matches(turbine) || turbine.components.some(matches))
    .map(turbineRow);
  const nothing = el("li", { class: "empty" }, turbines.length ? "No turbine matches." : "No turbine has reported yet.");
  replaceKeepingFocus(byId("rows"), rows.length ? rows : [nothing]);
}

function markRow(name) {
  for (const row of document.querySelectorAll(".row")) row.setAttribute("aria-current", row.dataset.turbine === name);
}

/** A refresh must not throw a keyboard's user back to the top of the page. */
function replaceKeepingFocus(parent, children) {
  const controls = () => [...parent.querySelectorAll("a, button, summary")];
  const place = controls().indexOf(document.activeElement);
  parent.replaceChildren(...present(children));
  controls()[place]?.focus({ preventScroll: true });
}

/** Nor may it close what was opened, or scroll. */
function replaceKeepingPlace(parent, children) {
  const opened = [...parent.querySelectorAll("details[open]")].map((facts) => facts.dataset.key);
  const scrolled = scrollY;
  replaceKeepingFocus(parent, children);
  for (const facts of parent.querySelectorAll("details")) facts.open = opened.includes(facts.dataset.key);
  scrollTo(0, scrolled);
}

function turbineRow(turbine) {
  const [state] = turbineStates(turbine);
  const worst = turbine.components.find((component) => componentState(component) === state) ?? turbine.components[0];
  const life = worst.fault && worst.life?.known ? worst.life : null;
  const dots = turbine.components.map((part) => el("i", { class: `dot ${componentState(part)}`, title: part.name }));
  const row = el(
    "a",
    { class: `row ${state}`, href: link(turbine.name), "data-turbine": turbine.name },
    el("b", {}, turbine.name),
    chip(state, STATES[state] + (worst.fault?.acknowledged ? ", acknowledged" : "")),
    muted(rowText(turbine, worst, state)),
    life?.hours.p50 != null ? el("span", { class: "life" }, el("b", {}, duration(life.hours.p50)), " left") : el("span", { class: "dots" }, dots),
    life?.hours.p05 != null && lifeSpan(life.hours),
  );
  return el("li", {}, row);
}

function rowText(turbine, worst, state) {
  const name = componentName(worst);
  const faults = turbine.components.filter((component) => component.fault).length;
  if (hasFailed(worst)) return `${name} failed on ${day(worst.life.time)}`;
  if (faults) return name + (faults > 1 ? ` and ${faults - 1} more` : "") + (turbine.silent ? ", now silent" : "");
  if (turbine.silent) return `Silent since ${day(turbine.time)}`;
  if (state === "learning") return `${name}, ${Math.floor(100 * (worst.health.progress ?? 0))} % learned`;
  if (state !== "normal") return name;
  const chance = worst.life?.failure_probability["365d"];
  if (chance >= 0.05) return `${name}, ${percent(chance)} in a year`;
  const cleared = largest(turbine.components.map((component) => component.fault_cleared));
  return cleared > -Infinity ? `Fault cleared ${day(cleared)}` : "No alarm";
}

/** The 5 to 95 % and 25 to 75 % ranges within the coming year, on a square-root scale that gives the near days room. */
function lifeSpan(hours) {
  const place = (value) => 100 * Math.sqrt(Math.min(1, (value ?? YEAR_H) / YEAR_H));
  const part = (from, to) => el("i", { style: `left: ${place(from)}%; width: ${place(to) - place(from)}%` });
  const title = `${lifeRange(hours)}; the bar runs from now to one year`;
  return el("span", { class: "span", title }, part(hours.p05, hours.p95), part(hours.p25, hours.p75));
}
