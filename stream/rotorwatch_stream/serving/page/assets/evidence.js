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

/** Lines of temperature by time. Each is a look, and the columns of its times and values. */
function temperatureChart(name, series, marks, fromS) {
  const recent = (columns) => withGaps(columns.map((column) => column.filter((_, row) => columns[0][row] >= fromS)));
  const [x, ...columns] = uPlot.join(series.map(([, own]) => recent(own)));
  const lines = series.map(([look], place) => ({ ...look, values: columns[place], points: { show: x.length < 30, size: 4 } }));
  // The lines do not all have a point at each time.
  const near = (values, row) => values[row] ?? values[row - 1] ?? values[row + 1];
  const tip = (row) => [day(x[row]), lines.toReversed().map(({ label, values }) => `${label} ${withUnit(near(values, row), "°C")}`)];
  return x.length > 0 && chart({ name, height: 220, x, lines, yLabel: "°C", marks, tip });
}

/** A bearing's sibling is the other bearing of its shaft. A component with several sensors gets a chart of those. */
function temperatureCards(detail, details, fromS) {
  const sibling = (label, place) => ({ label, stroke: colour(`model-${place % 5}`), width: 1 });
  const family = ({ name }) => name.replace(/_\d+$/, "");
  const others = details.filter((other) => other !== detail && other.temperatures && family(other) === family(detail));
  const [times, measured, expected] = detail.temperatures ?? [[], [], []];
  const compared = [
    ...others.map((other, place) => [sibling(componentName(other), place + 1), other.temperatures.slice(0, 2)]),
    [{ label: "Expected", stroke: colour("normal"), width: 1.5 }, [times, expected]],
    [{ label: "Measured", stroke: colour("text") }, [times, measured]],
  ];
  const sensors = Object.entries(detail.signals).map(([signal, columns], place) => [sibling(signalName(signal), place), columns]);
  const which = sensors.length > 1 ? "of whichever sensor is furthest above normal" : "while producing";
  const drawn = (title, note, series) => {
    const plot = temperatureChart(title, series, timeMarks(detail), fromS);
    return plot && card({ title, note }, plot);
  };
  return [
    times.length > 0 && drawn("Measured against expected", `${which}, smoothed over a day or two`, compared),
    sensors.length > 1 && drawn("Its sensors side by side", "daily means while producing", sensors),
  ];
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
