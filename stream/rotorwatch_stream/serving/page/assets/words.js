// Elements, and the words for numbers, times and states.

const HOUR_S = 3600;
const DAY_S = 24 * HOUR_S;
const YEAR_H = 365.25 * 24;
// A turbine's own life. No model of a part can be trusted beyond it.
const LONGEST_SHOWN_H = 25 * YEAR_H;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** The states that colour the page, the gravest first. */
const STATES = {
  critical: "Critical",
  warning: "Warning",
  advisory: "Advisory",
  data: "Check data",
  learning: "Learning",
  normal: "Normal",
};

/** Builds every element. Children become text nodes, so no name or message is ever read as HTML. */
function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false);
const byId = (id) => document.getElementById(id);
const muted = (...children) => el("span", { class: "muted" }, children);
const chip = (state, text) => el("span", { class: `chip ${state}` }, text);
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const spaced = (name) => name.replaceAll("_", " ");
// A short name is an abbreviation, such as hss.
const componentName = ({ name }) => (name.length <= 3 ? name : capital(spaced(name)));

function number(value, digits = 3) {
  const size = Math.abs(value);
  if (size >= 1e9 || (size > 0 && size < 1e-4)) return value.toExponential(digits - 1);
  return value.toLocaleString("en", size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
}

const withUnit = (value, unit) => (value == null ? "–" : `${number(value)} ${unit}`.trim());

function percent(chance) {
  if (chance == null) return "–";
  if (chance < 0.01) return "< 1 %";
  return chance > 0.99 ? "> 99 %" : `${Math.round(100 * chance)} %`;
}

/** The unit in which a span of this many hours reads best, and its length in hours. */
function unitFor(hours) {
  if (hours < 2) return ["minutes", 1 / 60];
  if (hours < 48) return ["hours", 1];
  return hours < 2 * YEAR_H ? ["days", 24] : ["years", YEAR_H];
}

const coarse = (value) => (value < 10 ? String(Math.round(10 * value) / 10) : number(Math.round(value)));

function duration(hours) {
  if (hours == null) return "past the horizon";
  if (hours > LONGEST_SHOWN_H) return "over 25 years";
  const [unit, size] = unitFor(hours);
  return `${coarse(hours / size)} ${unit}`.replace(/^(1 \w+)s$/, "$1");
}

function lifeRange({ p05, p95 }) {
  if (p05 == null) return "past the horizon";
  if (p05 > LONGEST_SHOWN_H) return duration(p05);
  if (p95 == null || p95 > LONGEST_SHOWN_H) return `${duration(p05)} or more`;
  const [unit, size] = unitFor(p05);
  return `${unit === unitFor(p95)[0] ? coarse(p05 / size) : duration(p05)} to ${duration(p95)}`;
}

function day(seconds) {
  const date = new Date(1000 * seconds);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

const moment = (seconds) => `${day(seconds)} ${new Date(1000 * seconds).toISOString().slice(11, 16)}`;

function factText(value) {
  if (typeof value === "number") return number(value, 4);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.join(", ");
  if (typeof value !== "object") return value;
  return Object.entries(value).map(([name, part]) => `${name} ${number(part)}`).join(", ");
}

const hasFailed = ({ life }) => life?.mode === "failed";

function componentState({ fault, data_quality, health, life }) {
  if (hasFailed({ life })) return "critical";
  if (fault) return fault.severity;
  if (health?.status === "degrading") return "advisory";
  if (data_quality || health?.status === "no_data") return "data";
  return health?.status === "learning" ? "learning" : "normal";
}

/** A turbine counts under the gravest state of its components, and also under `data` if any has bad data. */
function turbineStates(turbine) {
  const states = new Set([...turbine.components.map(componentState), turbine.silent && "data"]);
  const gravest = Object.keys(STATES).find((state) => states.has(state));
  const doubtful = states.has("data") || turbine.components.some((component) => component.data_quality);
  return doubtful ? [gravest, "data"] : [gravest];
}

function link(turbine, component) {
  return `#${new URLSearchParams(component == null ? { turbine } : { turbine, component })}`;
}
