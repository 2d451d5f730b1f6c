// Where the data come from, what the address selects, and the refresh.

const REFRESH_MS = 5000;
// A larger fleet costs the server more to describe, so it is asked less often.
const REFRESH_MS_PER_TURBINE = 25;
const PATIENCE_MS = 30000;
/** The views beside that of the turbines, by their name in the address. */
const VIEWS = new Map([["glance", glanceView], ["peers", peersView], ["plan", planView]]);

/** A report carries every turbine's charts; a served page fetches them. */
const carried = byId("turbines") && new Map(JSON.parse(byId("turbines").textContent));
const page = { fleetText: byId("fleet").textContent, fleet: null, state: null, span: null, drawn: null, lost: false };

async function fetchText(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return response.text();
}

function selection() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const named = page.fleet.turbines.find((turbine) => turbine.name === asked.get("turbine"));
  const turbine = asked.has("turbine") ? named : page.fleet.turbines[0];
  const component = turbine?.components.find((part) => part.name === asked.get("component")) ?? turbine?.components[0];
  return { asked: asked.get("turbine"), turbine, component };
}

function showFreshness() {
  const { time, turbines } = page.fleet;
  const ageH = (Date.now() / 1000 - time) / HOUR_S;
  const parts = [
    `${number(turbines.length)} turbine${turbines.length === 1 ? "" : "s"}`,
    time != null && `data until ${moment(time)} UTC${!carried && ageH > 48 ? `, ${duration(ageH)} ago` : ""}`,
    page.lost && "the server does not answer",
  ];
  const text = present(parts).join(" · ");
  if (byId("freshness").textContent !== text) byId("freshness").textContent = text;
  byId("freshness").classList.toggle("lost", page.lost);
}

function showRanking() {
  renderTiles(page.fleet.turbines, page.state, (state) => {
    page.state = page.state === state ? null : state;
    showRanking();
  });
  showView();
  renderRows(page.fleet.turbines, page.state, byId("search").value);
  markRow(selection().turbine?.name);
}

function viewName() {
  const name = new URLSearchParams(location.hash.slice(1)).get("view");
  return VIEWS.has(name) ? name : "";
}

function showView() {
  const name = viewName();
  for (const tab of byId("views").children) tab.setAttribute("aria-current", tab.dataset.view === name);
  byId("panes").hidden = name !== "";
  byId("wide").hidden = name === "";
  byId("tiles").hidden = name !== "" && name !== "glance";
  replaceKeepingPlace(byId("wide"), name ? [VIEWS.get(name)(page.fleet, page.state)] : []);
}

function showMessage(text) {
  destroyPlots();
  page.drawn = null;
  const back = el("a", { class: "back", href: "#" }, "‹ Fleet");
  byId("detail").replaceChildren(back, el("section", { class: "card" }, nothingYet(text)));
}

async function showDetail({ again = false } = {}) {
  const { asked, turbine, component } = selection();
  document.body.classList.toggle("opened", asked != null);
  document.title = asked == null ? "Rotorwatch" : `${asked} · Rotorwatch`;
  markRow(turbine?.name);
  if (viewName()) return;
  if (!turbine) {
    return showMessage(asked == null ? "A turbine appears here with its first output." : `There is no turbine ${asked}.`);
  }
  let text;
  try {
    text = carried?.get(turbine.name) ?? (await fetchText(`page/turbine?${new URLSearchParams({ name: turbine.name })}`));
  } catch {
    if (page.drawn?.link !== link(turbine.name, component.name)) showMessage("The server does not answer.");
    return;
  }
  // Drawing again would undo a zoom, so it waits for something to change.
  const { plan, peers } = page.fleet;
  const own = (each) => each.turbine === turbine.name && each.component === component.name;
  const beside = [turbine, plan.jobs.filter(own), peers.comparisons.flatMap(standings).filter(own)];
  const drawn = { link: link(turbine.name, component.name), content: JSON.stringify(beside) + text };
  const unchanged = drawn.link === page.drawn?.link && drawn.content === page.drawn.content;
  if (selection().component !== component || (unchanged && !again)) return;
  page.drawn = drawn;
  renderDetail(turbine, component, JSON.parse(text), page.fleet, page.span, (span) => {
    page.span = span;
    showDetail({ again: true });
  });
}

function showFleet(text) {
  page.fleetText = text;
  page.fleet = JSON.parse(text);
  byId("note").textContent = page.fleet.note;
  showRanking();
}

async function refresh() {
  setTimeout(refresh, REFRESH_MS + REFRESH_MS_PER_TURBINE * page.fleet.turbines.length);
  if (document.hidden) return;
  const text = await fetchText("page/fleet").catch(() => null);
  page.lost = text == null;
  if (!page.lost && text !== page.fleetText) showFleet(text);
  showFreshness();
  if (!page.lost) await showDetail();
}

showFleet(page.fleetText);
showFreshness();
showDetail();
byId("search").addEventListener("input", showRanking);
byId("save").hidden = Boolean(carried);
addEventListener("hashchange", () => {
  byId("sent").textContent = "";
  showView();
  showDetail().then(() => scrollTo(0, 0));
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => showDetail({ again: true }));
if (!carried) setTimeout(refresh, REFRESH_MS);
