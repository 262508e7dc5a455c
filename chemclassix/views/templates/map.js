// The map: a dot per molecule, pale if the search or a filter leaves it out.
const CLUSTER_COLOURS = ["#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#bcbd22", "#17becf", "#3b3f8f", "#f2b705", "#00806b"];
let mapPlace;

function showMap() {
  if (!data.map) return;
  const canvas = byId("map");
  const [xs, ys] = data.map;
  const ratio = window.devicePixelRatio;
  [canvas.width, canvas.height] = [canvas.clientWidth * ratio, canvas.clientHeight * ratio];
  const [wide, high] = data.map.map((values) => values.reduce((a, b) => Math.max(a, b), 1));
  // Distances mean nothing here, so it may be stretched to fill its room.
  mapPlace = (row) => [6 + ((canvas.clientWidth - 12) * xs[row]) / wide, 6 + ((canvas.clientHeight - 12) * (high - ys[row])) / high];
  const measured = data.activities[byId("colour").selectedIndex - 1];
  const layers = new Map([["#e6e9ee", []], ["#a9b1bc", []]]);
  if (measured) for (let step = 0; step <= 20; step++) layers.set(rampColour(0.12 + (0.88 * step) / 20), []);
  const steps = [...layers.keys()].slice(2);
  xs.forEach((_, row) => {
    const { id, size } = data.clusterOf[row];
    let colour = "#a9b1bc";
    if (!found[row]) colour = "#e6e9ee";
    else if (measured && measured.values[row] !== null) colour = steps[Math.round(20 * goodness(measured, measured.values[row]))];
    else if (!measured && id >= 0 && size > 1) colour = CLUSTER_COLOURS[id % CLUSTER_COLOURS.length];
    if (!layers.has(colour)) layers.set(colour, []);
    layers.get(colour).push(row);
  });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  for (const [colour, rows] of layers) {
    const among = colour === "#e6e9ee" ? xs.length : xs.length - layers.get("#e6e9ee").length;
    const side = Math.max(1.3, Math.min(7, 190 / Math.sqrt(among)));
    pen.fillStyle = colour;
    for (const [x, y] of rows.map(mapPlace)) pen.fillRect(x - side / 2, y - side / 2, side, side);
  }
}

function rowUnder(event) {
  let [best, least] = [null, 100];
  for (let row = 0; row < found.length; row++) {
    if (!found[row]) continue;
    const [x, y] = mapPlace(row);
    const gap = (x - event.offsetX) ** 2 + (y - event.offsetY) ** 2;
    if (gap < least) [best, least] = [row, gap];
  }
  return best;
}

function startMap() {
  if (!data.map) return;
  const [canvas, tip] = [byId("map"), byId("tip")];
  byId("colour").append(new Option("cluster"), ...data.activities.map(({ name }) => new Option(name)));
  byId("colour").onchange = window.onresize = showMap;
  canvas.onmouseleave = () => (tip.hidden = true);
  canvas.onmousemove = (event) => {
    const row = rowUnder(event);
    if ((tip.hidden = row === null)) return;
    const facts = line(quiet(data.clusterOf[row].title), activity() && rowBadge(activity(), row));
    tip.replaceChildren(label(data.names[row], "b"), picture(row), facts);
    const left = event.offsetX > canvas.clientWidth / 2 ? event.offsetX - 235 : event.offsetX + 15;
    Object.assign(tip.style, { left: `${Math.max(0, left)}px`, top: `${Math.max(0, event.offsetY - 110)}px` });
  };
  canvas.onclick = (event) => {
    const row = rowUnder(event);
    if (row !== null) openCluster(data.clusterOf[row], row);
  };
}
