// The charts of a component's indicator, life and loads.

const DISTRIBUTION_STEPS = 60;
// Nobody plans further ahead, so no chart of a life goes beyond it.
const PLANNED_H = 5 * YEAR_H;
const LIFE_TICKS = new Map([
  [1 / 60, "1 min"], [1 / 6, "10 min"], [1, "1 hour"], [6, "6 hours"], [24, "1 day"], [7 * 24, "1 week"],
  [YEAR_H / 12, "1 month"], [YEAR_H / 4, "3 months"], [YEAR_H, "1 year"], [PLANNED_H, "5 years"],
]);

const isNear = ({ hours }) => (hours.p50 ?? Infinity) < PLANNED_H;

/** The value at `x` of the line through some points, or null outside them. */
function interpolate(xs, ys, x) {
  const upper = xs.findIndex((knot) => knot >= x);
  if (upper <= 0) return upper === 0 && xs[0] === x ? ys[0] : null;
  if (ys[upper] == null || ys[upper - 1] == null) return null;
  return ys[upper - 1] + ((ys[upper] - ys[upper - 1]) * (x - xs[upper - 1])) / (xs[upper] - xs[upper - 1]);
}

/** Adds an empty row wherever outputs are missing, so that no line pretends to know what happened there. */
function withGaps(columns) {
  const times = columns[0];
  const steps = times.slice(1).map((time, row) => time - times[row]);
  const isGap = (row) => {
    const around = steps.slice(Math.max(0, row - 5), row + 6).sort((a, b) => a - b);
    // Old rows are thinned, and nights or calm days without a snapshot are too short to matter.
    const shortest = Math.max(5 * around[around.length >> 1], (times.at(-1) - times[row]) / 24, 3 * DAY_S);
    return steps[row] > shortest;
  };
  const gaps = times.map((_, row) => isGap(row));
  return columns.map((column) => column.flatMap((value, row) => (gaps[row] ? [value, column === times ? value + 1 : null] : [value])));
}

/** The indicator over the last `spanS` seconds, its thresholds, and the fan of `life` where there is one. */
function indicatorChart(indicator, life, marks, spanS) {
  const [allTimes, allValues] = indicator.history;
  const begun = allValues.findIndex((value) => value != null);
  const first = Math.max(begun, allTimes.findIndex((time) => time >= indicator.time - spanS));
  const [times, values, thresholds] = withGaps(indicator.history.map((column) => column.slice(first)));
  const fan = fanOf(life, times);
  const [x, past, alarmLevels, p05, p50, p95] = uPlot.join([[times, values, thresholds], fan]);
  const failure = indicator.failure_threshold ?? life?.threshold;
  const alarm = x.map((time, row) => (time > times.at(-1) ? indicator.alarm_threshold : alarmLevels[row]));
  const [upper, lower] = [edge(p95), edge(p05)];
  const lines = [
    { label: "Indicator", values: past, stroke: colour("text"), points: { show: times.length < 30, size: 4 } },
    largest(alarm) > -Infinity && { label: "Alarm threshold", values: alarm, stroke: colour("warning"), dash: DASHED, width: 1.25 },
    failure != null && { label: "Failure threshold", values: x.map(() => failure), stroke: colour("critical"), dash: DASHED, width: 1.25 },
    fan[0].length > 0 && [{ label: life.label, values: p50, stroke: colour("accent") }, upper, lower],
  ];
  const known = [...values, ...alarm, failure].filter((value) => value != null);
  const [low, high] = [Math.min(0, ...known), Math.max(...known)];
  const height = high - low || 1;
  const unit = (value) => withUnit(value, indicator.unit);
  return chart({
    name: "The indicator with its thresholds and forecast",
    height: 260,
    x,
    lines: present(lines),
    bands: fan[0].length ? [{ label: "5 to 95 %", upper, lower, fill: faded("accent", 0.18) }] : [],
    yLabel: indicator.unit || "indicator",
    // The fan may run far past the failure threshold, where it no longer means anything.
    yRange: [low < 0 ? low - 0.04 * height : 0, low + (fan[0].length ? 1.2 : 1.08) * height],
    marks,
    tip: (row) => [
      moment(x[row]),
      past[row] != null && `Indicator ${unit(past[row])}`,
      p50[row] != null && [`Forecast ${unit(p50[row])}`, `${unit(p05[row])} to ${unit(p95[row])}`],
      alarm[row] != null && `Alarm threshold ${unit(alarm[row])}`,
    ],
  });
}

/** Times, p05, p50 and p95, until failure is all but certain and not so far that the past is squeezed out. */
function fanOf(life, pastTimes) {
  if (!life?.projection?.hours.length) return [[], [], [], []];
  const { hours, p05, p50, p95 } = life.projection;
  const pastH = (pastTimes.at(-1) - pastTimes[0]) / HOUR_S;
  const wantedH = Math.max(1.1 * (life.hours.p95 ?? Infinity), 0.1 * pastH);
  const endH = Math.min(hours.at(-1), wantedH, pastH || Infinity);
  const steps = endH > hours[0] ? 50 : 0;
  const ahead = Array.from({ length: steps + 1 }, (_, step) => hours[0] + ((endH - hours[0]) * step) / (steps || 1));
  const along = (curve) => ahead.map((hour) => interpolate(hours, curve, Math.min(hour, hours.at(-1))));
  return [ahead.map((hour) => life.time + hour * HOUR_S), along(p05), along(p50), along(p95)];
}

/** The chance of failure by each time: the answer with its density, and each model behind it. */
function distributionChart(answer, models) {
  const { p50, p75, p95 } = answer.hours;
  const reachH = p95 != null ? 1.25 * p95 : p75 != null ? 2 * p75 : p50 != null ? 3 * p50 : Infinity;
  // A fault that may be harmless has a tail of decades, which would squeeze out the months that matter.
  const faultH = answer.details.phase === "degrading" && p75 != null && p75 < YEAR_H ? 3 * p75 : YEAR_H;
  const longestH = answer.details.phase === "degrading" ? faultH : isNear(answer) ? PLANNED_H : 2 * YEAR_H;
  const endH = Math.min(longestH, p95 != null ? reachH : Math.min(reachH, answer.distribution.hours.at(-1))) || 1;
  const [unit, size] = unitFor(endH);
  const stepH = endH / DISTRIBUTION_STEPS;
  const hours = Array.from({ length: DISTRIBUTION_STEPS + 1 }, (_, step) => step * stepH);
  const chanceBy = ({ distribution: { hours: knots, probability }, time }, hour) => {
    const own = Math.max(0, hour + (answer.time - time) / HOUR_S);
    return interpolate(knots, probability, Math.min(own, knots.at(-1)));
  };
  const curve = (life) => hours.map((hour) => chanceBy(life, hour));
  const density = hours.map((hour) => chanceBy(answer, hour + 2.5 * stepH) - chanceBy(answer, hour - 2.5 * stepH));
  const named = [
    ...(models.length > 1 ? models : []).map((life, place) => (
      { label: life.model, values: curve(life), stroke: colour(`model-${place % 5}`), width: 1.25, dash: DASHED }
    )),
    { label: answer.model, values: curve(answer), stroke: colour("accent"), width: 2.25 },
  ];
  return chart({
    name: "The distribution of the remaining life",
    height: 220,
    x: hours.map((hour) => hour / size),
    lines: [{ label: "density", ...edge(density), scale: "shape", fill: faded("accent", 0.18) }, ...named],
    xLabel: `${unit} from ${(size < 24 ? moment : day)(answer.time)}`,
    yRange: [0, Math.min(1, Math.max(0.05, 1.5 * largest(named.at(-1).values)))],
    yText: (chance) => `${number(100 * chance)} %`,
    tip: (row) => [
      `By ${moment(answer.time + hours[row] * HOUR_S)}`,
      named.map(({ label, values }) => `${label} ${percent(values[row])}`),
    ],
  });
}

/** The quantiles of each answer between two times, or nothing while there are too few to draw. */
function narrowingChart(history, fromS, untilS = Infinity) {
  const within = (_, row) => history[0][row] >= fromS && history[0][row] < untilS;
  const [x, p05, p25, p50, p75, p95] = history.map((column) => column.filter(within));
  if (x.length < 2 || largest(p05) < 0) return null;
  // Forecasts of one fault range from days to years, so the scale is logarithmic. It runs from one tick to another.
  const ticks = [...LIFE_TICKS.keys()];
  const usual = (column, share) => column.map((hours) => hours ?? Infinity).sort((a, b) => a - b)[Math.floor(share * (x.length - 1))];
  const top = Math.max(2, ticks.findIndex((hours) => hours >= Math.min(usual(p95, 0.9), 30 * usual(p50, 0.9), PLANNED_H)));
  const bottom = Math.max(0, top - 6, Math.min(top - 2, ticks.findLastIndex((hours) => hours <= usual(p05, 0.1))));
  const [lowH, topH] = [ticks[bottom], ticks[top]];
  const scaled = (column) => column.map((hours) => Math.log(Math.min(Math.max(hours ?? Infinity, lowH / 2), 2 * topH)));
  const edges = [p95, p05, p75, p25].map((column) => edge(scaled(column)));
  return chart({
    name: "How the forecast has narrowed",
    height: 220,
    x,
    lines: [...edges, { label: "Median life left", values: scaled(p50), stroke: colour("accent"), width: 2.25 }],
    bands: [
      { label: "25 to 75 %", upper: edges[2], lower: edges[3], fill: faded("accent", 0.28) },
      { label: "5 to 95 %", upper: edges[0], lower: edges[1], fill: faded("accent", 0.14) },
    ],
    yRange: [Math.log(lowH), Math.log(topH)],
    yTicks: new Map(ticks.slice(bottom, top + 1).map((hours) => [Math.log(hours), LIFE_TICKS.get(hours)])),
    tip: (row) => [moment(x[row]), `Median ${duration(p50[row])}`, lifeRange({ p05: p05[row], p95: p95[row] })],
  });
}

/** Hours by torque as bars, with the other method as an outline. */
function torqueChart({ edges_knm: x, hours, method }) {
  if (x.length === 0) return null;
  const lines = [method, ...Object.keys(hours).filter((name) => name !== method)].map((name) => ({
    label: name,
    values: [...hours[name], 0],
    paths: uPlot.paths.stepped({ align: 1 }),
    width: 1.25,
    ...(name === method ? { stroke: colour("accent"), fill: faded("accent", 0.3) } : { stroke: colour("model-1") }),
  }));
  return chart({
    name: "Hours by rotor torque",
    height: 220,
    x,
    lines,
    xLabel: "rotor torque, kN·m",
    yLabel: "hours",
    yRange: (_, __, most) => [0, 1.08 * most],
    tip: (row) => [`From ${number(x[row])} kN·m`, lines.map(({ label, values }) => `${label} ${number(values[row])} h`)],
  });
}
