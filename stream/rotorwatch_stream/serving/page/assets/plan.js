// The maintenance plan.

const COST_NAMES = { shared_crane: "Saved by sharing the crane" };
const ACTION_LOOKS = { replace: "critical", order: "warning", inspect: "advisory", monitor: "closed" };

const date = (text) => day(Date.parse(text) / 1000);
/** To three digits: the costs behind it are known no better. */
const money = (amount) => (amount || 0).toLocaleString("en", { maximumSignificantDigits: 3 });
const partLink = ({ turbine, component }, words = spaced(component)) =>
  el("a", { class: "link", href: link(turbine, component) }, el("b", {}, turbine), ` ${words}`);

function dataTable(head, rows) {
  const lines = rows.map((cells) => el("tr", {}, cells.map((cell) => el("td", {}, cell))));
  return el("div", { class: "scroll" }, el("table", {}, el("tr", {}, head.map((name) => el("th", {}, name))), lines));
}

function planView({ plan, work_orders: workOrders }) {
  if (!plan.as_of) return card({ title: "Maintenance plan" }, nothingYet("There is nothing to plan from yet."));
  const total = (rows, key) => rows.reduce((sum, row) => sum + row[key], 0);
  const amount = (value) => `${money(value)} ${plan.currency}`;
  const figures = [
    figure("Jobs due", String(plan.jobs.filter((job) => job.action !== "monitor").length), `Of ${number(plan.jobs.length)} at risk`),
    figure("Expected saving", amount(total(plan.jobs, "expected_saving")), "Against running to failure"),
    figure("Bills in twelve months", amount(plan.budget), "Expected, if the plan is followed"),
    figure("Failures in twelve months", number(total(plan.failures, "expected"), 2), "If nothing is replaced first"),
  ];
  const href = `data:text/csv;charset=utf-8,${encodeURIComponent(workOrders)}`;
  const tools = plan.jobs.length > 0 && el("a", { class: "button", href, download: "work-orders.csv" }, "Work orders as CSV");
  const assumed = plan.jobs.some((job) => job.assumed.length) && el("p", { class: "caution" },
    "Some costs and lead times are assumed. Each job lists them; set your own in [maintenance].");
  const jobs = plan.jobs.map((job) => el("li", {}, el("p", {}, partLink(job)), jobBody(job, plan)));
  return [
    card({ title: "Maintenance plan", note: `as of ${date(plan.as_of)}`, tools }, el("dl", { class: "figures" }, figures), assumed),
    plan.campaigns.map((campaign) => campaignCard(campaign, plan)),
    card({ title: "Jobs", note: "the most urgent first" }, jobs.length ? el("ol", { class: "jobs" }, jobs) : nothingYet("No component is at risk.")),
    failuresCard(plan),
  ];
}

function jobBody(job, { currency }) {
  const costs = Object.entries(job.costs).map(([name, value]) => [COST_NAMES[name] ?? capital(spaced(name)), money(value)]);
  const delays = [[`Adds, in ${currency}`, ...job.delay_costs.map(money)]];
  const figures = [
    figure("Expected cost", money(job.expected_cost), currency),
    figure("Saves", money(job.expected_saving), "Against running to failure"),
    figure("A week's delay costs", money(job.delay_costs[0]), `Four weeks: ${money(job.delay_costs[3])}`),
    figure("Failure within a year", percent(job.chance_within_a_year), job.life_assumed ? "Assumed" : "If it is left"),
  ];
  const more = el(
    "details",
    { "data-key": `job ${link(job.turbine, job.component)}` },
    el("summary", {}, "Costs, delays and assumptions"),
    el("dl", { class: "facts" }, costs.map(([name, value]) => [el("dt", {}, name), el("dd", {}, value)])),
    dataTable(["Weeks of delay", ...job.delay_costs.map((_, week) => week + 1)], delays),
    job.assumed.length > 0 && el("p", { class: "muted" }, `Assumed: ${job.assumed.join(", ")}.`),
  );
  const advice = el("p", {}, job.advice, job.campaign != null && muted(` It is in crane campaign ${job.campaign}.`));
  const action = chip(ACTION_LOOKS[job.action], `${capital(job.action)}, ${date(job.date)}`);
  return [el("div", { class: "finding plain" }, action, advice), el("dl", { class: "figures small" }, figures), more];
}

function jobCard(turbine, component, plan) {
  const job = plan.jobs.find((each) => each.turbine === turbine && each.component === component);
  return job && card({ title: "What the plan says", note: `as of ${date(plan.as_of)}` }, jobBody(job, plan));
}

function campaignCard({ number: count, site, book_by: bookBy, start, end, jobs, expected_saving: saving }, { currency }) {
  const title = `Crane campaign ${count}${site ? ` at ${site}` : ""}`;
  const words = el("p", {}, `Book the crane by ${date(bookBy)}. Sharing it saves ${money(saving)} ${currency}.`);
  const stops = jobs.map((stop) => el("li", {}, muted(date(stop.date)), partLink(stop)));
  return card({ title, note: `${date(start)} to ${date(end)}` }, words, el("ol", { class: "stops" }, stops));
}

function failuresCard({ failures, currency }) {
  const head = ["Component", "Parts", "With no estimate", "Expected failures", "Spares", `Expected cost, ${currency}`];
  const rows = failures.map((row) => [
    componentName({ name: row.component }), row.count, row.assumed, row.expected.toFixed(2), row.spares, money(row.expected_cost),
  ]);
  const words = "The spares suffice in nine years out of ten. A part with no estimate counts at an assumed rate.";
  return card({ title: "Failures to expect in twelve months", note: "if nothing is replaced first" }, dataTable(head, rows), el("p", { class: "muted" }, words));
}
