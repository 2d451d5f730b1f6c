// One component of one turbine.

const SPANS_S = { "30 days": 30 * DAY_S, "6 months": 183 * DAY_S, All: Infinity };
// A longer unit, such as "health index", is a name.
const LONGEST_SYMBOL = 6;

/** `details` has the charts' data for each component. `span` names the indicator's range, or is null for the default. */
function renderDetail(turbine, summary, details, { plan, peers }, span, chooseSpan) {
  const detail = details.find((part) => part.name === summary.name);
  const answer = detail.lives.find((life) => life.model === "fused");
  const models = detail.lives.filter((life) => life !== answer);
  destroyPlots();
  replaceKeepingPlace(byId("detail"), [
    titleBar(turbine, summary),
    overviewCard(turbine, summary, models),
    jobCard(turbine.name, summary.name, plan),
    detail.indicators.map((indicator) => indicatorCards(indicator, detail, details, span, chooseSpan)),
    spectraCards(detail),
    peersCard(turbine.name, summary.name, peers),
    answer && !hasFailed(summary) && forecastCards(summary, detail, answer, models),
    !summary.fault && pastFaultCard(detail),
    torqueCard(detail, details),
    dataCard(details),
    eventsCard(detail),
    alarmsCard(detail.alarms),
  ]);
}

function card({ title, note, tools, half }, ...body) {
  const head = el("div", { class: "card-head" }, el("h3", {}, title), note && muted(note), tools);
  return el("section", { class: half ? "card half" : "card" }, head, body);
}

const nothingYet = (text) => el("p", { class: "empty" }, text);

function factList(title, facts, key = title) {
  const entries = Object.entries(facts ?? {}).filter(([, value]) => value != null);
  const rows = entries.map(([name, value]) => [el("dt", {}, spaced(name)), el("dd", {}, factText(value))]);
  return rows.length > 0 && el("details", { "data-key": key }, el("summary", {}, title), el("dl", { class: "facts" }, rows));
}

function titleBar(turbine, chosen) {
  const tabs = turbine.components.map((component) => {
    const state = componentState(component);
    const attributes = { href: link(turbine.name, component.name), title: STATES[state], "aria-current": component === chosen };
    return el("a", attributes, el("i", { class: `dot ${state}` }), componentName(component));
  });
  const back = el("a", { class: "back", href: "#" }, "‹ Fleet");
  return el("div", { class: "title" }, back, el("h2", {}, turbine.name), el("nav", { class: "tabs", "aria-label": "Components" }, tabs));
}

function overviewCard(turbine, summary, models) {
  const { fault, data_quality: badData, health, life, advice, time } = summary;
  const finding = (state, ...text) => el("div", { class: "finding" }, chip(state, STATES[state]), el("p", {}, text));
  // A message quotes the life of its own day, so only its finding is shown, with today's advice.
  const quoted = ({ said, since, message, finding: seen, acknowledged }) => [
    muted(`${said > since ? "Escalated" : "Raised"} ${day(said)}${acknowledged ? ", since acknowledged" : ""}: `),
    seen && advice ? [`${capital(seen)}. `, el("b", {}, advice)] : message,
  ];
  const findings = present([
    hasFailed({ life }) && finding("critical", `Its failure was recorded on ${day(life.time)}.`),
    fault && finding(fault.severity, quoted(fault)),
    badData && finding("data", quoted(badData)),
    turbine.silent && !badData && finding("data", `Nothing has come from this turbine since ${day(turbine.time)}.`),
  ]);
  const state = componentState({ health });
  const calm = { learning: "It cannot raise a fault alarm until it has learned what is normal.", data: "There are no usable readings." };
  if (!findings.length) findings.push(finding(state, calm[state] ?? "No alarm is open.", muted(` As of ${moment(time)} UTC.`)));
  const figures = present([life && !hasFailed({ life }) && lifeFigures(life, fault), health ? healthFigure(health) : consumedFigure(models)]);
  return el("section", { class: "card" }, findings, figures.length > 0 && el("dl", { class: "figures" }, figures), changeButtons(turbine, summary));
}

/** What the turbine's silent models lack, and the readings that were left out. Its load says so, or else each indicator. */
function dataCard(details) {
  const load = details.find((part) => part.load)?.load;
  const newest = load ?? details.flatMap((part) => part.indicators).sort((a, b) => b.time - a.time)[0];
  const { lacks = [], left_out: leftOut } = newest?.details ?? {};
  const lines = present([...lacks.map((lack) => `${lack}.`), leftOut && `Impossible readings left out: ${factText(leftOut)}.`]);
  return lines.length > 0 && card({ title: "This turbine's data" }, lines.map((line) => el("p", {}, line)));
}

const figure = (label, value, note) => el("div", {}, el("dt", {}, label), el("dd", {}, el("b", {}, value), muted(note)));

function lifeFigures({ hours, failure_probability: chances, mode, known, time }, fault) {
  const sooner = `${percent(chances["30d"])} within 30 days, ${percent(chances["90d"])} within 90`;
  const year = figure("Failure within a year", percent(chances["365d"]), mode === "field" && !fault ? "Mostly the field's failure rate" : sooner);
  if (fault && !known) return [year, figure("Remaining life", "Not known yet", `As of ${day(time)}`)];
  const range = hours.p05 != null && hours.p05 <= LONGEST_SHOWN_H && `90 % range: ${lifeRange(hours)}`;
  return [year, figure("Remaining life, median", capital(duration(hours.p50)), range)];
}

function healthFigure({ status, progress, indicator, unit, alarm_threshold: alarm, failure_threshold: failure, measured, expected }) {
  if (status === "learning") return figure("Learned so far", `${Math.floor(100 * (progress ?? 0))} %`);
  const compared = measured != null && `${number(measured)} °C where ${number(expected)} is expected`;
  const levels = present([compared, alarm != null && `alarm at ${number(alarm)}`, failure != null && `failure at ${number(failure)}`]);
  const [label, symbol] = unit.length > LONGEST_SYMBOL ? [capital(unit), ""] : ["Indicator", unit];
  return figure(label, withUnit(indicator, symbol), capital(levels.join(", ")));
}

function consumedFigure(models) {
  const life = models.find(({ details }) => typeof details.life_consumed === "number");
  return life && figure("Life consumed", `${Math.round(100 * life.details.life_consumed)} %`, `By the ${life.model} model`);
}

/** The forecast whose fan continues this indicator. Beside a second indicator, it is told by its time and threshold. */
function forecastOf(indicator, { lives, indicators }) {
  const answer = lives.find((life) => life.model === "fused");
  const weight = (life) => answer?.weights?.[life.model] ?? 0;
  const ownModel = (life) => life.time === indicator.time && (indicator.failure_threshold ?? life.threshold) === life.threshold;
  const models = lives.filter((life) => life !== answer && (indicators.length === 1 || ownModel(life)));
  const life = models.sort((a, b) => weight(b) - weight(a)).find((life) => life.projection && life.mode === "degradation");
  // A trend that the answer does not rest on may point to quite another day, and must not pass for the answer.
  return life && { ...life, label: weight(life) < 0.05 ? `If the trend went on (${life.model}; not in the answer)` : `Forecast (${life.model})` };
}

function indicatorCards(indicator, detail, details, span, chooseSpan) {
  const [times, values] = indicator.history;
  const title = indicator.source === "temperature" ? "Temperature above normal" : `${capital(indicator.source)} indicator`;
  const note = indicator.onset != null && `degrading since about ${day(indicator.onset)}`;
  const facts = factList("Details", indicator.details, indicator.source);
  if (largest(values) === -Infinity) return card({ title }, nothingYet("There is no indicator yet."), facts);
  const begunS = times[values.findIndex((value) => value != null)];
  const spans = Object.keys(SPANS_S).filter((name) => name === "All" || SPANS_S[name] < indicator.time - begunS);
  const recentFault = indicator.onset != null && indicator.time - indicator.onset < SPANS_S["6 months"];
  const shown = [span, recentFault && "6 months", "All"].find((name) => spans.includes(name));
  const buttons = spans.map((name) => el("button", { "aria-pressed": name === shown, click: () => chooseSpan(name) }, name));
  const tools = spans.length > 1 && el("div", { class: "ranges" }, buttons);
  const plot = indicatorChart(indicator, forecastOf(indicator, detail), timeMarks(detail), SPANS_S[shown]);
  const temperatures = indicator.source === "temperature" && temperatureCards(detail, details, indicator.time - SPANS_S[shown]);
  return [card({ title, note, tools }, plot, facts), temperatures];
}

function forecastCards(summary, detail, answer, models) {
  // With no fault and no end in sight, the forecast is the same rate from the field every day.
  const moves = summary.fault || isNear(answer);
  const sinceS = summary.fault ? faultStart(detail.alarms) : (summary.fault_cleared ?? 0);
  const narrowing = moves && (narrowingChart(detail.answers, sinceS) ?? nothingYet("There is nothing to compare yet."));
  return [
    card({ title: "Chance of failure by then", half: moves }, distributionChart(answer, models)),
    moves && card({ title: "How the forecast has narrowed", half: true }, narrowing),
    card({ title: "What each model says" }, modelTable(answer, models), models.map((life) => factList(`Details of ${life.model}`, life.details))),
  ];
}

/** When the newest fault was first raised. An alarm that has eased is the successor of the one before it. */
function faultStart(alarms) {
  const firsts = alarms.filter((alarm) => alarm.kind === "fault").map((alarm) => alarm.steps[0]);
  return Math.floor((firsts.find((step) => !step.evidence.predecessor) ?? firsts.at(-1)).time);
}

function pastFaultCard({ alarms, answers }) {
  const steps = alarms.find((alarm) => alarm.kind === "fault")?.steps;
  const plot = steps && answers && narrowingChart(answers, faultStart(alarms), steps.at(-1).time);
  return plot && card({ title: "The forecasts of the last fault", note: `cleared on ${day(steps.at(-1).time)}` }, plot);
}

function modelTable(answer, models) {
  const windows = Object.keys(answer.failure_probability);
  const head = ["Model", "Failure mode", "Weight", "Median", "90 % range", ...windows.map((name) => name.replace("d", " days")), "Threshold"];
  const rows = [answer, ...models].map((life) => {
    const weight = answer.weights?.[life.model];
    const cells = [
      life.model,
      spaced(life.mode),
      weight == null ? "" : `${Math.round(100 * weight)} %`,
      duration(life.hours.p50),
      lifeRange(life.hours),
      ...windows.map((name) => percent(life.failure_probability[name])),
      life.threshold == null ? "" : `${number(life.threshold)}, ${life.threshold_source}`,
    ];
    return el("tr", { class: life === answer ? "answer" : "" }, cells.map((cell) => el("td", {}, cell)));
  });
  return el("div", { class: "scroll" }, el("table", {}, el("tr", {}, head.map((name) => el("th", {}, name))), rows));
}

/** Every component turns under the rotor's torque, so one with no histogram of its own shows the drivetrain's. */
function torqueCard(detail, details) {
  const { load } = detail.load ? detail : (details.find((part) => part.name === "drivetrain") ?? detail);
  if (!load) return null;
  const note = `${detail.load ? "" : "of the drivetrain, "}until ${day(load.time)}`;
  const plot = torqueChart(load) ?? nothingYet("No running hours have been counted yet.");
  return card({ title: "Running hours by torque", note }, plot, factList("Details", load.details, "load"));
}

function alarmsCard(alarms) {
  const stories = alarms.map(({ kind, open, steps }) => {
    const items = steps.toReversed().map(({ time, state, severity, message, evidence }) => {
      const grave = state === "raised" || state === "escalated";
      const label = grave ? `${kind === "fault" ? STATES[severity] : "Data quality"}, ${state}` : capital(state);
      const look = !open || !grave ? "closed" : kind === "fault" ? severity : "data";
      const facts = factList("Evidence", evidence, `${kind} ${state} ${time}`);
      return el("li", {}, muted(moment(time)), chip(look, label), el("div", {}, message, facts));
    });
    return el("ol", { class: "story" }, items);
  });
  return card({ title: "Alarms", note: stories.length ? "newest first, in UTC" : "none so far" }, stories);
}
