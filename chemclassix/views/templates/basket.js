// The ticked molecules, and their export.
const ticked = new Set();

function tick(rows, on) {
  for (const row of rows) on ? ticked.add(row) : ticked.delete(row);
  document.querySelectorAll("input[type=checkbox]").forEach(showTick);
  byId("ticked").textContent = `${thousands(ticked.size)} ticked`;
  for (const id of ["export-csv", "export-smiles", "untick"]) byId(id).disabled = !ticked.size;
}

function showTick(box) {
  const count = (box.rows ?? []).filter((row) => ticked.has(row)).length;
  box.checked = count > 0 && count === box.rows.length;
  box.indeterminate = count > 0 && !box.checked;
}

function tickBox(rows, name, box = Object.assign(document.createElement("input"), { type: "checkbox" })) {
  box.rows = rows;
  box.setAttribute("aria-label", `Tick ${name}`);
  box.onclick = (event) => {
    event.stopPropagation();
    tick(rows, box.checked);
  };
  showTick(box);
  return box;
}

// A spreadsheet would run text that starts like a formula.
function cell(value) {
  let text = String(value ?? "");
  if (/^\s*[=+\-@]|^[\t\r]/.test(text) && !/^[+-]?\d*\.?\d+(e[+-]?\d+)?$/i.test(text)) text = `'${text}`;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function download(name, type, lines) {
  const link = Object.assign(document.createElement("a"), { download: name });
  link.href = URL.createObjectURL(new Blob(lines, { type }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

const tickedRows = () => [...ticked].sort((a, b) => a - b);

function exportCsv() {
  const header = ["position", "name", "smiles", "cluster", ...data.activities.map(({ name }) => name), ...data.fields.map(([name]) => name)];
  const rows = tickedRows().map((row) => [
    data.positions[row], data.names[row], data.smiles[row], data.clusterOf[row].id,
    ...data.activities.map(({ values, sides }) => (values[row] === null ? "" : qualifier(sides[row]) + values[row])),
    ...data.fields.map(([, column]) => column[row]),
  ]);
  const lines = [header, ...rows].map((row) => `${row.map(cell).join(",")}\r\n`);
  // Without the mark, Excel would misread anything but ASCII.
  download("picks.csv", "text/csv", lines.some((one) => /[^\0-\x7f]/.test(one)) ? ["\ufeff", ...lines] : lines);
}

function exportSmiles() {
  // A title that followed the SMILES goes; CXSMILES' own part stays.
  const bare = (smiles) => smiles.match(/^\S*( \|[^|]*\|)?/)[0];
  const lines = tickedRows().map((row) => `${bare(data.smiles[row])}\t${data.names[row].replace(/[\t\r\n]+/g, " ")}\n`);
  download("picks.smi", "text/plain", lines);
}
