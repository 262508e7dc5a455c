"use strict";
const PAGE = 60;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const shown = (value) => {
  if (value === null) return "none";
  return Math.abs(value) >= 1 && Math.abs(value) < 100 ? value.toFixed(2) : String(Number(value.toPrecision(4)));
};

for (const cluster of data.clusters) {
  cluster.title = cluster.id < 0 ? "Outliers" : `Cluster ${cluster.id}`;
  cluster.members = cluster.members.map(([position, name, smiles, figure, start, phrase, ...values]) => ({
    position, name, smiles, figure, values,
    explanation: (start && data.measure + start) + data.phrases[phrase],
  }));
}

const orders = [
  { label: "size, largest first", sign: -1 },
  { label: "size, smallest first", sign: 1 },
  ...data.activities.flatMap((name, column) => [
    { label: `${name}, highest first`, sign: -1, column },
    { label: `${name}, lowest first`, sign: 1, column },
  ]),
];
const order = () => orders[byId("sort").selectedIndex];

// Strings are appended as text, so nothing from an input file is ever read as markup.
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function line(left, right = "") {
  return element("span", "line", left, element("span", "quiet", right));
}

function picture(member) {
  const drawing = data.drawings[member.position];
  if (!drawing) return element("span", "smiles", member.smiles);
  const holder = element("span", "");
  holder.innerHTML = drawing;
  holder.title = member.smiles;
  return holder;
}

function sorted(items, key) {
  const { sign } = order();
  return [...items].sort((a, b) => (key(a) === null) - (key(b) === null) || sign * (key(a) - key(b)));
}

// Case matters in a SMILES, but not in a name.
function matcher() {
  const query = byId("search").value.trim();
  const lower = query.toLowerCase();
  return query && ((member) => member.name.toLowerCase().includes(lower) || member.smiles.includes(query));
}

function fill(grid, more, items, card) {
  grid.replaceChildren();
  more.onclick = () => {
    grid.append(...items.slice(grid.childElementCount, grid.childElementCount + PAGE).map(card));
    more.hidden = grid.childElementCount >= items.length;
  };
  more.onclick();
}

function clusterCard(cluster, matches) {
  const hits = matches ? cluster.members.filter(matches) : [];
  const face = hits[0] ?? cluster.members[0];
  const card = element(
    "button", "card",
    line(element("b", "", cluster.title), counted(cluster.size, data.noun)),
    picture(face),
    line(face.name, matches ? `${hits.length.toLocaleString("en")} found` : ""),
    ...data.activities.map((name, column) => line(`median ${name}`, shown(cluster.medians[column]))),
  );
  card.onclick = () => openCluster(cluster);
  return card;
}

function memberCard(member, cluster, matches) {
  const role = member === cluster.members[0] ? "representative" : `${member.figure.toFixed(2)} to representative`;
  return element(
    "div", matches && matches(member) ? "card hit" : "card",
    line(element("b", "", member.name), cluster.id < 0 ? "" : role),
    picture(member),
    ...data.activities.map((name, column) => line(name, shown(member.values[column]))),
    element("span", "why", member.explanation),
  );
}

function openCluster(cluster) {
  const { column } = order();
  const matches = matcher();
  const members = column === undefined ? [...cluster.members] : sorted(cluster.members, (m) => m.values[column]);
  if (matches) members.sort((a, b) => matches(b) - matches(a));
  const part = members.length < cluster.size ? `, ${members.length.toLocaleString("en")} listed` : "";
  byId("cluster-title").textContent = `${cluster.title}: ${counted(cluster.size, data.noun)}${part}`;
  fill(byId("members"), byId("more-members"), members, (member) => memberCard(member, cluster, matches));
  byId("cluster").showModal();
  byId("cluster").scrollTop = 0;
}

function showClusters() {
  const { column } = order();
  const matches = matcher();
  const found = data.clusters.filter((cluster) => !matches || cluster.members.some(matches));
  const key = (cluster) => (cluster.id < 0 ? null : column === undefined ? cluster.size : cluster.medians[column]);
  const count = counted(found.filter((cluster) => cluster.id >= 0).length, "cluster");
  byId("count").textContent = matches ? `Found in ${count}` : `${count}; click one to see its members`;
  fill(byId("cards"), byId("more-cards"), sorted(found, key), (cluster) => clusterCard(cluster, matches));
}

byId("sort").append(...orders.map(({ label }) => new Option(label)));
byId("sort").onchange = byId("search").oninput = showClusters;
showClusters();
