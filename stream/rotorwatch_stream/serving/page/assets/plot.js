// One look and one tooltip for every uPlot chart.

const AXIS_FONT = `12px ${getComputedStyle(document.body).fontFamily}`;
const DASHED = [6, 4];
// For each spacing of ticks in seconds: the label, then what it becomes where a year, month or day begins.
const TIME_TICKS = [
  [365 * DAY_S, "{YYYY}", null, null, null, null, null, null, 1],
  [28 * DAY_S, "{MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [DAY_S, "{D} {MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [60, "{HH}:{mm}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
  [0.001, "{HH}:{mm}:{ss}", "\n{D} {MMM} {YYYY}", null, "\n{D} {MMM}", null, null, null, 1],
];

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const faded = (name, opacity) => colour(name) + Math.round(255 * opacity).toString(16).padStart(2, "0");
const largest = (values) => values.reduce((most, value) => (value == null ? most : Math.max(most, value)), -Infinity);

const plots = new Map();
const resizing = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    const plot = plots.get(target);
    if (plot && contentRect.width > 0) plot.setSize({ width: contentRect.width, height: plot.height });
  }
});

function destroyPlots() {
  resizing.disconnect();
  plots.forEach((plot) => plot.destroy());
  plots.clear();
}

/**
 * A chart and its key. `lines` are uPlot series with their `values`; those with a `label` are in the key. `bands` fill
 * between two lines. `tip` gives the tooltip's lines for an index. Without `xLabel`, x is time. `yTicks` maps the
 * only places to label to their words. `keys` are further entries of the key, for `marks`.
 */
function chart({ name, height, x, lines, bands = [], xLabel, yLabel, yRange, yText = number, yTicks, tip, marks = [], keys = [] }) {
  const tooltip = el("div", { class: "tip", hidden: "" });
  const holder = el("div", { class: "chart", role: "img", "aria-label": name });
  const axis = { stroke: colour("muted"), font: AXIS_FONT, labelFont: AXIS_FONT, labelSize: 18, ticks: { show: false } };
  const grid = { stroke: colour("grid"), width: 1 };
  const ticks = (text) => (_, values) => values.map((value) => text(value, 6));
  const fixedTicks = yTicks && { size: 68, splits: () => [...yTicks.keys()], values: () => [...yTicks.values()] };
  const options = {
    width: 300,
    height,
    padding: [10, 22, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false } },
    tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), "Etc/UTC"),
    scales: { x: { time: !xLabel }, y: yRange ? { range: yRange } : {}, shape: { range: (_, __, most) => [0, 1.5 * most || 1] } },
    axes: [
      { ...axis, grid, label: xLabel, space: 64, size: xLabel ? 24 : 42, values: xLabel ? ticks(number) : TIME_TICKS },
      { ...axis, grid, label: yLabel, space: 36, size: 50, values: ticks(yText), ...fixedTicks },
    ],
    series: [{}, ...lines.map(({ values, ...line }) => ({ width: 1.75, points: { show: false }, ...line }))],
    bands: bands.map(({ upper, lower, fill }) => ({ series: [lines.indexOf(upper) + 1, lines.indexOf(lower) + 1], fill })),
    hooks: { setCursor: [(plot) => showTip(plot, tooltip, tip)], draw: [(plot) => drawMarks(plot, marks)] },
  };
  const plot = new uPlot(options, [x, ...lines.map((line) => line.values)], holder);
  plot.over.append(tooltip);
  plots.set(holder, plot);
  resizing.observe(holder);
  return [holder, el("div", { class: "key" }, [...lines, ...bands, ...keys].filter((part) => part.label).map(keyEntry))];
}

/** A line that is not drawn, to bound a band. */
const edge = (values) => ({ values, stroke: "transparent", width: 0 });

function keyEntry({ label, stroke, fill, dash }) {
  const swatch = el("i", { class: fill ? "area" : dash ? "dashed" : "" });
  swatch.style.color = fill ?? stroke;
  return el("span", {}, swatch, label);
}

function showTip(plot, tooltip, tip) {
  const { idx: index, left } = plot.cursor;
  tooltip.hidden = index == null;
  if (index == null) return;
  const [heading, ...rest] = present(tip(index));
  tooltip.replaceChildren(el("b", {}, heading), ...rest.map((text) => el("div", {}, text)));
  const beside = left > plot.over.clientWidth / 2 ? left - tooltip.offsetWidth - 10 : left + 10;
  tooltip.style.left = `${Math.max(-50, Math.min(beside, plot.over.clientWidth - tooltip.offsetWidth))}px`;
}

/** A thin upright line with a pointer on top, and its label if it has one and there is room. */
function drawMarks(plot, marks) {
  const { ctx: canvas, bbox: box } = plot;
  const size = 5 * uPlot.pxRatio;
  canvas.save();
  canvas.font = AXIS_FONT.replace("12px", `${11 * uPlot.pxRatio}px`);
  canvas.textAlign = "right";
  canvas.textBaseline = "bottom";
  let labelled = -Infinity;
  for (const { at, state, label } of marks) {
    const x = Math.round(plot.valToPos(at, "x", true));
    if (x < box.left || x > box.left + box.width + 1) continue;
    canvas.fillStyle = faded(state, 0.35);
    canvas.fillRect(x, box.top, uPlot.pxRatio, box.height);
    canvas.fillStyle = colour(state);
    canvas.fill(new Path2D(`M${x - size + 0.5} ${box.top - size}h${2 * size}l${-size} ${1.6 * size}z`));
    if (!label || x - labelled < 2.5 * size) continue;
    labelled = x;
    canvas.setTransform(0, -1, 1, 0, x, box.top);
    canvas.fillText(label, -size, 0);
    canvas.resetTransform();
  }
  canvas.restore();
}
