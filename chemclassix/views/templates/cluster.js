// The view of one cluster: its members, its R-group table and its cliffs.
const extra = (cluster, number, title, options) => drawing(cluster.detail.base + number, title, options);

function memberCard(row, cluster, isHit) {
  const role = row === cluster.first ? "representative" : `${data.measure} ${data.figures[row]?.toFixed(2)}`;
  const lacking = cluster.detail?.lacking?.includes(row - cluster.first) ? "; lacks the core" : "";
  const why = element("details", "", element("summary", "", cluster.id < 0 ? "outlier" : role + lacking), element("div", "why", data.reasons[row]), element("div", "smiles", data.smiles[row]));
  return element(
    "div", isHit(row) ? "card hit" : "card",
    line(tickBox([row], data.names[row]), label(data.names[row], "b")),
    picture(row),
    ...data.activities.map((measured) => line(label(measured.name), rowBadge(measured, row))),
    ...data.fields.map(([name, column]) => column[row] && label(`${name}: ${column[row]}`)),
    why,
  );
}

function groupRow(row, cluster) {
  const { labels, rows } = cluster.detail.groups;
  const groups = rows[row - cluster.first];
  const cells = groups
    ? groups.map((number, at) => element("td", "", number < 0 ? quiet("H") : extra(cluster, number, labels[at], { snug: true })))
    : [Object.assign(element("td", "", quiet("lacks the core"), picture(row, { snug: true })), { colSpan: labels.length })];
  return element(
    "tr", "",
    element("td", "", line(tickBox([row], data.names[row]), label(data.names[row]))),
    ...data.activities.map((measured) => element("td", "", rowBadge(measured, row))),
    ...cells,
  );
}

function cliffCard([first, second, similarity, difference, atoms], cluster) {
  const side = (row, at) => element(
    "div", "",
    line(tickBox([row], data.names[row]), label(data.names[row], "b"), rowBadge(activity(), row)),
    picture(row, { differing: atoms?.[at] }),
    data.clusterOf[row] !== cluster && quiet(`in ${data.clusterOf[row].title}`),
  );
  const gap = activity().log ? `${difference.toFixed(2)} apart` : `${thousands(Math.round(10 ** difference))}-fold`;
  let twins = atoms?.flat().length === 0 ? "; only stereochemistry, charges or hydrogens differ" : "";
  if (data.smiles[first] && data.smiles[first] === data.smiles[second]) twins = "; the same structure";
  return element("div", "card", element("div", "pair", ...[first, second].map(side)), quiet(`${gap}, at similarity ${similarity.toFixed(2)}${twins}`));
}

function about(cluster, tab, notes) {
  const { detail } = cluster;
  const figure = (number, caption) => element("figure", "", extra(cluster, number, caption), element("figcaption", "small", caption));
  const figures = [];
  if (tab === "groups" && detail?.groups) figures.push(figure(detail.groups.core, "core"));
  else if (detail?.good) figures.push(figure(detail.core, "core"));
  else if (detail) figures.push(...detail.scaffolds.map(([number, share]) => figure(number, `scaffold of ${Math.round(100 * share)}%`)));
  const paragraphs = notes.filter((note) => note).map((note) => element("p", "", note));
  if (detail) paragraphs.unshift(element("p", "", `${detail.sentence} `, detail.smiles && element("span", "smiles", detail.smiles)));
  byId("about").replaceChildren(...figures, element("div", "", ...paragraphs));
  byId("about").hidden = !paragraphs.length;
}

function showTab(cluster, tab, rows, isHit) {
  for (const name of ["members", "groups", "cliffs"]) {
    byId(name).hidden = name !== tab;
    byId(`tab-${name}`).setAttribute("aria-pressed", name === tab);
  }
  const [more, { detail }] = [byId("more-members"), cluster];
  const filtered = rows.length < cluster.listed && `The filters leave ${thousands(rows.length)} of the members.`;
  if (tab === "members") {
    const shading = detail?.smiles && "Members are aligned on it, and what varies is blue.";
    about(cluster, tab, [shading, cluster.id >= 0 && cluster.size > 1 && `Each ${data.measure} is to the representative.`, filtered]);
    fill(byId("members"), more, rows, (row) => memberCard(row, cluster, isHit));
  } else if (tab === "groups") {
    const names = detail?.groups ? ["", ...data.activities.map(({ name }) => name), ...detail.groups.labels] : [];
    about(cluster, tab, [detail?.groups ? filtered : "This page has no R-group table for this cluster."]);
    byId("group-names").replaceChildren(element("tr", "", ...names.map((name) => element("th", "", name))));
    fill(byId("group-rows"), more, detail?.groups ? rows : [], (row) => groupRow(row, cluster));
  } else {
    const { count, pairs } = cluster.cliffs[byId("activity").selectedIndex] ?? { count: 0, pairs: [] };
    const marked = pairs.filter((pair) => pair[4]).length;
    about(cluster, tab, [
      `${counted(count, "cliff")} in ${activity().name}: ${activity().cliff}.`,
      count > pairs.length && `The ${pairs.length} steepest are shown.`,
      marked > 0 && `What differs is orange${marked < pairs.length ? `, in the first ${marked}` : ""}.`,
    ]);
    fill(byId("cliffs"), more, pairs, (pair) => cliffCard(pair, cluster));
  }
}

function openCluster(cluster, chosen = null) {
  const { measured, sign } = order();
  const hit = byId("search").value.trim() && wantedCluster() === null ? (row) => found[row] : () => false;
  const isHit = chosen === null ? hit : (row) => row === chosen;
  let rows = rowsOf(cluster).filter(passesFilters());
  const lacking = new Set(cluster.detail?.lacking?.filter((at) => at > 0));
  rows = measured ? sorted(rows, (row) => measured.values[row], sign) : sorted(rows, (row) => lacking.has(row - cluster.first), 1);
  rows.sort((a, b) => isHit(b) - isHit(a));
  const part = cluster.listed < cluster.size ? `, ${thousands(cluster.listed)} listed` : "";
  byId("cluster-title").textContent = `${cluster.title}: ${counted(cluster.size, data.noun)}${part}`;
  tickBox(rows, "all of these", byId("tick-cluster"));
  byId("tab-groups").hidden = !data.drawings.length;
  byId("tab-cliffs").hidden = !activity() || data.measure !== "similarity";
  for (const tab of ["members", "groups", "cliffs"]) byId(`tab-${tab}`).onclick = () => showTab(cluster, tab, rows, isHit);
  showTab(cluster, "members", rows, isHit);
  byId("cluster").showModal();
  byId("cluster").scrollTop = 0;
}
