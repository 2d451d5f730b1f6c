// The farm at a glance: turbines by components.

// A letter beside the colour, for those who cannot tell the colours apart.
const STATE_LETTERS = { critical: "C", warning: "W", advisory: "A", data: "?", learning: "…", normal: "" };
const TURBINES_A_BLOCK = 25;
const byName = new Intl.Collator("en", { numeric: true }).compare;

function glanceView({ turbines, peers }, state) {
  const shown = turbines.filter((turbine) => !state || turbineStates(turbine).includes(state));
  if (!shown.length) return card({ title: "The farm at a glance" }, nothingYet("No turbine has reported yet."));
  const names = [...new Set(shown.flatMap((turbine) => turbine.components.map(({ name }) => name)))].sort(byName);
  const outliers = new Set(standingOut(peers).map(({ turbine, component }) => link(turbine, component)));
  const rows = shown.toSorted((a, b) => byName(a.name, b.name)).map((turbine) => {
    const cells = names.map((name) => glanceCell(turbine, turbine.components.find((part) => part.name === name), outliers));
    return el("tr", {}, el("th", { scope: "row", title: turbine.name }, el("a", { href: link(turbine.name) }, turbine.name)), cells);
  });
  const head = () => el("tr", {}, el("td"), names.map((name) => el("th", { scope: "col", title: name }, el("span", {}, componentName({ name })))));
  const blocks = [];
  for (let first = 0; first < rows.length; first += TURBINES_A_BLOCK) {
    blocks.push(el("div", { class: "scroll" }, el("table", { class: "glance" }, head(), rows.slice(first, first + TURBINES_A_BLOCK))));
  }
  const key = [
    Object.entries(STATES).map(([name, label]) => el("span", {}, el("b", { class: `cell ${name}` }, STATE_LETTERS[name]), label)),
    el("span", {}, el("b", { class: "cell normal outlier" }), "Warmer than its peers"),
  ];
  return card({ title: "The farm at a glance", note: "choose a cell to open it" }, el("div", { class: "key cells" }, key), el("div", { class: rows.length > TURBINES_A_BLOCK ? "blocks many" : "blocks few" }, blocks));
}

function glanceCell(turbine, component, outliers) {
  if (!component) return el("td");
  const own = componentState(component);
  // What a silent turbine last said of itself is no reason to show it as normal.
  const state = turbine.silent && (own === "normal" || own === "learning") ? "data" : own;
  const href = link(turbine.name, component.name);
  const words = `${turbine.name} ${spaced(component.name)}: ${STATES[state]}${outliers.has(href) ? ", warmer than its peers" : ""}`;
  const attributes = { class: `cell ${state}${outliers.has(href) ? " outlier" : ""}`, href, title: words, "aria-label": words };
  return el("td", {}, el("a", attributes, STATE_LETTERS[state], el("small", {}, glanceFigure(component))));
}

/** Shown where there is room: the life left of a faulty part, or else how far a temperature is above normal. */
function glanceFigure({ fault, life, health }) {
  if (fault && life?.known) return duration(life.hours.p50);
  return health?.source === "temperature" && health.indicator != null && health.status !== "no_data" ? signed(health.indicator) : null;
}
