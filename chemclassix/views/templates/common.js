// What all parts of the page share. `data` has a row per listed molecule; see report_data.py.
let data;
const PAGE = 60;
const HIGHLIGHTS = ["#ffd54a", "#ff9e9e", "#9be3a4", "#d3b3ff", "#ffc08a", "#8fe3e0"];
// From the worst value to the best.
const RAMP = [[250, 240, 200], [253, 190, 110], [235, 110, 80], [170, 45, 110], [70, 15, 110]];
const byId = (id) => document.getElementById(id);
const thousands = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${thousands(count)} ${noun}${count === 1 ? "" : "s"}`;
const rowsOf = (cluster) => Array.from({ length: cluster.listed }, (_, at) => cluster.first + at);
const activity = () => data.activities[byId("activity").selectedIndex];
const qualifier = (side) => ["<", "", ">"][side + 1];

function shown(value, side = 0) {
  if (value === null) return "none";
  const plain = Math.abs(value) >= 1 && Math.abs(value) < 100;
  return qualifier(side) + (plain ? value.toFixed(2) : String(Number(value.toPrecision(4))));
}

// Strings are appended as text, so nothing from an input file is ever read as markup.
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.filter((child) => child));
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const line = (...children) => element("div", "line", ...children);
const quiet = (text) => element("span", "quiet", text);
// One line, however long; the whole text shows on hover.
const label = (text, tag = "span") => Object.assign(element(tag, "name grows", text), { title: text });

// Where a value lies between the activity's lowest and highest, from 0 to 1.
function along(measured, value) {
  const scaled = (one) => (measured.log ? one : Math.log10(Math.max(one, measured.low)));
  const span = scaled(measured.high) - scaled(measured.low);
  return span ? Math.min(1, Math.max(0, (scaled(value) - scaled(measured.low)) / span)) : 0.5;
}

const goodness = (measured, value) => (measured.better === "high" ? along(measured, value) : 1 - along(measured, value));

function rampColour(good) {
  const place = Math.min(good * (RAMP.length - 1), RAMP.length - 1.001);
  const [from, to] = RAMP.slice(Math.floor(place));
  return `rgb(${from.map((part, at) => Math.round(part + (to[at] - part) * (place % 1)))})`;
}

function badge(measured, value, side = 0) {
  if (value === null) return quiet("none");
  const made = element("span", "value", shown(value, side));
  const good = goodness(measured, value);
  Object.assign(made.style, { background: rampColour(good), color: good > 0.58 ? "#fff" : "#000" });
  return made;
}

const rowBadge = (measured, row) => badge(measured, measured.values[row], measured.sides[row]);

// Only a page of items is drawn; the next follows when the button is pressed.
function fill(holder, more, items, make) {
  holder.replaceChildren();
  more.onclick = () => {
    const done = holder.childElementCount;
    const added = items.slice(done, done + PAGE).map(make);
    holder.append(...added);
    if (document.activeElement === more) added[0]?.querySelector("input, button")?.focus();
    const left = items.length - holder.childElementCount;
    more.hidden = left <= 0;
    more.textContent = `${more.dataset.text} (${thousands(left)} not shown)`;
  };
  more.onclick();
}

function sorted(items, key, sign) {
  const keyed = items.map((item) => [key(item) ?? null, item]);
  return keyed.sort(([a], [b]) => (a === null) - (b === null) || sign * (a - b)).map(([, item]) => item);
}
