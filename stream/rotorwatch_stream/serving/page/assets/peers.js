// Each turbine beside its peers.

const signed = (kelvin) => `${kelvin >= 0.05 ? "+" : kelvin <= -0.05 ? "−" : ""}${Math.abs(kelvin).toFixed(1)} K`;
const LEAST_REACH_K = 10;

const standings = ({ turbines, ...comparison }) =>
  turbines.map(([turbine, excess, limit, standsOut]) => ({ ...comparison, turbine, excess, limit, standsOut }));

const standingOut = ({ comparisons }) => comparisons.flatMap(standings).filter((each) => each.standsOut).sort((a, b) => b.excess - a.excess);

function peersView({ peers, turbines }) {
  const intro = el("p", { class: "muted" },
    "The last two weeks of production, corrected for power and weather. This can show a part that was already hot when its own normal was learned.");
  if (!peers.comparisons.length) {
    return card({ title: "Beside their peers" }, nothingYet("This needs two turbines of one type, with five days of production in the same two weeks."));
  }
  const components = new Map(turbines.flatMap((turbine) => turbine.components.map((part) => [link(turbine.name, part.name), part])));
  const rows = standingOut(peers).map((each) => {
    const state = componentState(components.get(link(each.turbine, each.component)) ?? {});
    return [partLink(each, signalName(each.signal).toLowerCase()), el("b", {}, signed(each.excess)), signed(each.limit), chip(state, STATES[state])];
  });
  const head = ["Sensor", "Above its peers", "Limit", "Its own monitor"];
  const types = [...new Set(peers.comparisons.map(({ type }) => type))];
  return [
    card({ title: "Standing out" }, intro, rows.length ? el("div", { class: "wrapping" }, dataTable(head, rows)) : nothingYet("No turbine stands out.")),
    warmthCard(peers.warmth),
    types.map((type) => {
      const own = peers.comparisons.filter((comparison) => comparison.type === type);
      return card({ title: type ? `Turbines of type ${type}` : "All turbines", note: "each dot is a turbine" }, strips(own));
    }),
  ];
}

function warmthCard(warmth) {
  const warm = warmth.filter((each) => each.is_warm).map(({ type, component, turbines, excess_k: excess }) =>
    el("div", { class: "finding" }, chip("advisory", "Warm together"), el("p", {},
      `${componentName({ name: component })}: the median of ${turbines} turbines${type && ` of type ${type}`} runs ${number(excess, 2)} K above its own normal. `,
      "Look for a common cause, such as the weather, a new setting or a new lubricant.")),
  );
  return warmth.length > 0 && card({ title: "The farm as a whole" }, warm.length ? warm : el("p", {}, "No component runs warm on most turbines together."));
}

function peersCard(turbine, component, { comparisons }) {
  const own = comparisons.filter((each) => each.component === component && each.turbines.some(([name]) => name === turbine));
  return own.length > 0 && card({ title: "Beside its peers", note: `at like load and weather, two weeks until ${date(own[0].until)}` }, strips(own, turbine));
}

/** A row of dots for each signal, all on one scale. The `chosen` turbine is marked, and its excess is given. */
function strips(comparisons, chosen) {
  const reach = 5 * Math.ceil(Math.max(LEAST_REACH_K, largest(comparisons.flatMap(standings).map(({ excess }) => Math.abs(excess)))) / 5);
  const rows = comparisons.map((comparison) => {
    const all = standings(comparison);
    const dots = all.map(({ turbine, component, excess, standsOut }) => {
      const words = `${turbine} ${signed(excess)}`;
      const look = `peer${standsOut ? " out" : ""}${turbine === chosen ? " chosen" : ""}`;
      return el("a", { class: look, href: link(turbine, component), title: words, "aria-label": words, tabindex: -1, style: `left: ${50 + (50 * excess) / reach}%` });
    });
    const named = all.find(({ turbine }) => turbine === chosen) ?? all.reduce((most, each) => (each.excess > most.excess ? each : most));
    const verdict = el("span", { class: named.standsOut ? "verdict out" : "verdict" }, `${named.turbine} ${signed(named.excess)}`);
    const label = el("span", {}, signalName(comparison.signal), muted(` ${Math.round(comparison.typical_c)} °C`));
    return el("li", {}, label, el("div", { class: "strip" }, dots), verdict);
  });
  const scale = el("li", { class: "scale" }, el("span"), el("div", {}, [`−${reach} K`, "like its peers", `+${reach} K`].map((text) => muted(text))));
  return el("ol", { class: "strips" }, rows, scale);
}
