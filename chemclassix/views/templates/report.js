// The overview: search, filters, and a card per cluster.
let orders;
// Per row: whether it passes the search and the filters.
let found;
const order = () => orders[byId("sort").selectedIndex];

function wantedCluster() {
  const match = byId("search").value.match(/^\s*cluster\s*#?(\d+)\s*$/i);
  return match && Number(match[1]);
}

// Case matters in a SMILES, but not in a name or a field.
function passesSearch() {
  const [query, wanted] = [byId("search").value.trim(), wantedCluster()];
  if (!query) return () => true;
  if (wanted !== null) return (row) => data.clusterOf[row].id === wanted;
  data.words ??= data.names.map((name, row) => [name, ...data.fields.map(([, column]) => column[row])].join("\n").toLowerCase());
  const lower = query.toLowerCase();
  return (row) => data.words[row].includes(lower) || data.smiles[row].includes(query);
}

// A value with < or > counts at its bound.
function passesFilters() {
  const [lowest, highest] = ["lowest", "highest"].map((id) => byId(id).valueAsNumber);
  const values = Number.isNaN(lowest) && Number.isNaN(highest) ? null : activity().values;
  const choice = byId("pattern").selectedIndex - 1;
  return (row) =>
    (!values || !(values[row] === null || values[row] < lowest || values[row] > highest)) &&
    (choice < 0 || ((data.highlighted[row] >> (choice >> 1)) & 1) !== (choice & 1));
}

// The whole range, the middle half and the median, on the scale of all the values.
function spreadChart(measured, { quartiles }) {
  const [low, lower, median, upper, high] = quartiles.map((value) => 2 + 96 * along(measured, value));
  const bar = (x1, x2, stroke, width) => shape("line", { x1: `${x1}%`, x2: `${x2}%`, y1: 7, y2: 7, stroke, "stroke-width": width });
  return shape(
    "svg", { class: "spread", role: "img" },
    shape("title", {}, `${measured.name} from ${shown(quartiles[0])} to ${shown(quartiles[4])}; half between ${shown(quartiles[1])} and ${shown(quartiles[3])}`),
    bar(2, 98, "#e6e9ee", 2), bar(low, high, "#5b6675", 2),
    bar(lower, upper, rampColour(goodness(measured, quartiles[2])), 10), bar(median - 0.5, median + 0.5, "#1c2430", 14),
  );
}

function clusterCard({ cluster, hits }, narrowed) {
  const { detail } = cluster;
  const showsCore = detail?.good && !(narrowed && hits.length === 1);
  const caption = showsCore ? "common core" : data.names[hits[0]];
  const remark = narrowed ? `${thousands(hits.length)} found` : detail && !detail.good ? "no good core" : "";
  const spread = cluster.spreads?.[byId("activity").selectedIndex];
  const card = element(
    "div", "card",
    line(tickBox(hits, cluster.title), element("button", "plain grows", element("b", "", cluster.title)), quiet(counted(cluster.size, data.noun))),
    showsCore ? extra(cluster, detail.core, detail.smiles) : picture(hits[0]),
    element("div", "line small", label(caption), quiet(remark)),
    spread && spread.count > 1 && spreadChart(activity(), spread),
    spread && (spread.count > 1
      ? line(label(activity().name), quiet("median"), badge(activity(), spread.quartiles[2]), quiet("best"), badge(activity(), ...spread.best))
      : line(label(activity().name), badge(activity(), ...spread.best))),
  );
  card.onclick = () => openCluster(cluster);
  return card;
}

function showLegend() {
  const swatch = (kind, background) => Object.assign(element("span", kind), { style: `background:${background}` });
  const parts = data.highlights.flatMap((name, at) => [swatch("swatch", HIGHLIGHTS[at % HIGHLIGHTS.length]), name]);
  if (activity()) {
    const { low, high, better } = activity();
    const ramp = `linear-gradient(to ${better === "high" ? "right" : "left"},${[0, 0.25, 0.5, 0.75, 1].map(rampColour)})`;
    parts.unshift(shown(low), swatch("swatch ramp", ramp), shown(high));
  }
  byId("legend").replaceChildren(...parts);
}

function showClusters() {
  const [search, filters] = [passesSearch(), passesFilters()];
  found = data.names.map((_, row) => search(row) && filters(row));
  const narrowed = wantedCluster() === null && found.includes(false);
  const items = data.clusters.map((cluster) => ({ cluster, hits: rowsOf(cluster).filter((row) => found[row]) })).filter(({ hits }) => hits.length);
  const clusters = counted(items.filter(({ cluster }) => cluster.id >= 0).length, "cluster");
  const hits = counted(found.filter(Boolean).length, data.noun);
  byId("count").textContent = found.includes(false) ? `Found ${hits} in ${clusters}` : `${clusters}; open one for its members`;
  const { key, sign } = order();
  const inOrder = sorted(items, ({ cluster }) => (cluster.id < 0 ? null : key(cluster)), sign);
  fill(byId("cards"), byId("more-cards"), inOrder, (item) => clusterCard(item, narrowed));
  showLegend();
  showMap();
}

function start(table, drawings) {
  data = table;
  readDrawings(drawings);
  data.clusterOf = data.clusters.flatMap((cluster) => Array(cluster.listed).fill(cluster));
  for (const cluster of data.clusters) cluster.title = cluster.id < 0 ? "Outliers" : `Cluster ${cluster.id}`;
  for (const measured of data.activities) {
    const values = Float64Array.from(measured.values.filter((value) => value !== null && (measured.log || value > 0))).sort();
    // A few wild values should not flatten the colours of all the others.
    [measured.low, measured.high] = [0.005, 0.995].map((share) => values[Math.round(share * (values.length - 1))] ?? 1);
  }
  orders = [
    { text: "size, largest first", sign: -1, key: (cluster) => cluster.size },
    { text: "size, smallest first", sign: 1, key: (cluster) => cluster.size },
    ...data.activities.flatMap((measured, at) => {
      const median = (cluster) => cluster.spreads[at]?.quartiles[2];
      return [
        { text: `${measured.name}, highest first`, sign: -1, key: median, measured },
        { text: `${measured.name}, lowest first`, sign: 1, key: median, measured },
        { text: `${measured.name}, best compound`, sign: measured.better === "high" ? -1 : 1, key: (cluster) => cluster.spreads[at]?.best[0], measured },
      ];
    }),
  ];
  byId("sort").append(...orders.map(({ text }) => new Option(text)));
  byId("activity").append(...data.activities.map(({ name }) => new Option(name)));
  byId("pattern").append(new Option("any"), ...data.highlights.flatMap((name) => [new Option(`with ${name}`), new Option(`without ${name}`)]));
  byId("range").hidden = !data.activities.length;
  byId("patterns").hidden = !data.highlights.length;
  byId("export-smiles").hidden = !data.drawings.length;
  for (const id of ["search", "sort", "activity", "lowest", "highest", "pattern"]) byId(id).oninput = showClusters;
  byId("tick-found").onclick = () => tick([...found.keys()].filter((row) => found[row]), true);
  byId("untick").onclick = () => tick([...ticked], false);
  byId("export-csv").onclick = exportCsv;
  byId("export-smiles").onclick = exportSmiles;
  window.onbeforeprint = () => (byId("settings").open = true);
  tick([], true);
  startMap();
  showClusters();
}

function bytesOf(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

const inflated = (text) => new Response(new Blob([bytesOf(text)]).stream().pipeThrough(new DecompressionStream("deflate")));
const stored = JSON.parse(byId("data").textContent);
if (typeof stored.table === "string") {
  Promise.all([inflated(stored.table).json(), inflated(stored.drawings).arrayBuffer()]).then(([table, drawings]) => start(table, new Uint8Array(drawings)));
} else {
  start(stored.table, bytesOf(stored.drawings));
}
