// Draws a molecule from the numbers of depictions.py.
const SYMBOLS = ("* H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr " +
  "Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re " +
  "Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh " +
  "Fl Mc Lv Ts Og").split(" ");
const INKS = { N: "#1530d0", O: "#d01515", S: "#9a7d00", F: "#008c8c", Cl: "#008c00", Br: "#8a4a1a", I: "#8a1aa8", P: "#d06a00" };
const [DOUBLE, TRIPLE, WEDGE, HASH, DATIVE] = [2, 3, 4, 5, 6];
const VARIES = "#b8dcff";
const DIFFERS = "#ffc477";
const streams = {};

function readDrawings(bytes) {
  let at = 0;
  const next = () => {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = bytes[at++];
      value |= (byte & 127) << shift;
      if (byte < 128) return (value >>> 1) ^ -(value & 1);
    }
  };
  const names = ["counts", "kinds", "marks", "xs", "ys", "begins", "ends", "orders"];
  names.map(next).forEach((length, number) => {
    const values = (streams[names[number]] = new Int32Array(length));
    const running = ["xs", "ys", "begins"].includes(names[number]);
    for (let place = 0, sum = 0; place < length; place++) values[place] = running ? (sum += next()) : next();
  });
  // Where each drawing's atoms and bonds start.
  streams.starts = new Int32Array(streams.counts.length + 2);
  streams.counts.forEach((count, place) => (streams.starts[place + 2] = streams.starts[place] + count));
}

function structure(number) {
  const [atom, bond, atomEnd, bondEnd] = streams.starts.subarray(2 * number);
  const atoms = Array.from(streams.kinds.subarray(atom, atomEnd), (kind, at) => ({
    symbol: kind ? SYMBOLS[(kind & 127) - 1] : "C",
    plain: !kind,
    hydrogens: (kind >> 7) & 7,
    charge: ((kind >> 11) & 15) ^ -((kind >> 10) & 1),
    radicals: (kind >> 15) & 3,
    isotope: kind >> 17,
    mark: streams.marks[atom + at],
    x: streams.xs[atom + at] / data.scale,
    y: -streams.ys[atom + at] / data.scale,
    near: [],
  }));
  const bonds = Array.from(streams.orders.subarray(bond, bondEnd), (order, at) => {
    const begin = streams.begins[bond + at];
    const [a, b] = [atoms[begin], atoms[begin + streams.ends[bond + at]]];
    a.near.push(b);
    b.near.push(a);
    return { a, b, order };
  });
  // Between two double bonds there is no angle to show a carbon.
  for (const atom of atoms) atom.plain &&= bonds.filter(({ a, b, order }) => order === DOUBLE && (a === atom || b === atom)).length < 2;
  setApart(atoms);
  return { atoms, bonds };
}

// RDKit packs a salt's parts so tightly that their labels collide; here they stand in a row.
function setApart(atoms) {
  const placed = new Set();
  let [right, middle] = [null, null];
  for (const first of atoms) {
    if (placed.has(first)) continue;
    const part = new Set([first]);
    for (const atom of part) atom.near.forEach((other) => part.add(other));
    if (part.size === atoms.length) return;
    const [xs, ys] = ["x", "y"].map((axis) => [...part].map((atom) => atom[axis]));
    const centre = (Math.min(...ys) + Math.max(...ys)) / 2;
    const shift = right === null ? 0 : right + 3.2 - Math.min(...xs);
    [right, middle] = [Math.max(...xs) + shift, middle ?? centre];
    for (const atom of part) placed.add(Object.assign(atom, { x: atom.x + shift, y: atom.y + middle - centre }));
  }
}

// The other atoms of the smallest ring through a bond, if there is one.
function ringOf(a, b) {
  const before = new Map([[a, null]]);
  for (const atom of before.keys()) {
    for (const next of atom.near) {
      if (before.has(next) || (atom === a && next === b)) continue;
      before.set(next, atom);
      if (next !== b) continue;
      const ring = [];
      for (let back = atom; back !== a; back = before.get(back)) ring.push(back);
      return ring;
    }
  }
  return null;
}

// On which side a double bond's second line goes; 0 for one on each side.
function sideOf({ a, b }) {
  const ring = ringOf(a, b);
  if (!ring && (a.near.length === 1 || b.near.length === 1)) return 0;
  const side = (atom) => Math.sign((b.x - a.x) * (atom.y - a.y) - (b.y - a.y) * (atom.x - a.x));
  const others = ring ?? [...a.near, ...b.near].filter((atom) => atom !== a && atom !== b);
  return Math.sign(others.reduce((sum, atom) => sum + side(atom), 0)) || 1;
}

function bondShapes(bond, font) {
  const { a, b, order } = bond;
  const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
  const [ux, uy] = [(b.x - a.x) / length, (b.y - a.y) / length];
  const gap = (atom) => (atom.plain ? 0 : font * (0.52 + 0.22 * Math.abs(ux) * (atom.text.length - 1)));
  const [from, to] = [gap(a), length - gap(b)];
  const point = (run, aside) => `${(a.x + ux * run - uy * aside).toFixed(2)},${(a.y + uy * run + ux * aside).toFixed(2)}`;
  const stroke = (aside, first = from, last = to) => `M${point(first, aside)}L${point(last, aside)}`;
  if (order === WEDGE) return shape("path", { class: "wedge", fill: "#222", "stroke-width": 0.03, d: `M${point(from, 0)}L${point(to, 0.19)}L${point(to, -0.19)}Z` });
  if (order === HASH) {
    const rungs = [1, 2, 3, 4, 5, 6].map((rung) => [from + ((to - from) * rung) / 6, (0.21 * rung) / 6]);
    return shape("path", { class: "hash", "stroke-width": 0.06, d: rungs.map(([run, half]) => `M${point(run, half)}L${point(run, -half)}`).join("") });
  }
  if (order === DATIVE) return shape("path", { d: `${stroke(0)}M${point(to - 0.3, 0.15)}L${point(to, 0)}L${point(to - 0.3, -0.15)}` });
  if (order === TRIPLE) return shape("path", { d: stroke(0) + stroke(0.24) + stroke(-0.24) });
  if (order !== DOUBLE) return shape("path", { d: stroke(0) });
  const side = sideOf(bond);
  const inner = stroke(0.27 * side, Math.max(from, 0.2), Math.min(to, length - 0.2));
  return shape("path", { d: side ? stroke(0) + inner : stroke(0.13) + stroke(-0.13) });
}

// The symbol is centred on the atom, and its hydrogens go where there is room.
function atomShapes(atom, font) {
  const [dx, dy] = ["x", "y"].map((axis) => atom.near.reduce((sum, other) => sum + other[axis] - atom[axis], 0));
  const small = (text, shift) => shape("tspan", { "font-size": 0.7 * font, dy: shift * font }, text);
  const text = (x, y, anchor, ...parts) =>
    shape("text", { x: atom.x + x * font, y: atom.y + (y + 0.36) * font, "text-anchor": anchor }, ...parts);
  const half = 0.26 * atom.text.length + 0.13;
  const hydrogens = atom.hydrogens ? ["H", ...(atom.hydrogens > 1 ? [small(String(atom.hydrogens), 0.22)] : [])] : [];
  const size = Math.abs(atom.charge);
  const charge = (size > 1 ? size : "") + (atom.charge > 0 ? "+" : atom.charge ? "\u2212" : "") + "\u2022".repeat(atom.symbol in INKS || atom.symbol === "C" ? atom.radicals : 0);
  const stacked = atom.near.length > 1 && Math.abs(dy) > 2 * Math.abs(dx);
  const isotope = atom.symbol !== "*" && atom.isotope;
  const left = !stacked && !isotope && (atom.near.length ? dx > 0.3 : ["O", "S", "F", "Cl", "Br", "I"].includes(atom.symbol));
  const parts = [text(0, 0, "middle", atom.text)];
  if (isotope) parts.push(text(-half, 0, "end", small(String(isotope), -0.38)));
  const after = stacked || left ? [] : hydrogens;
  if (hydrogens.length && stacked) parts.push(text(-0.36, dy > 0 ? -0.88 : 0.88, "start", ...hydrogens));
  if (hydrogens.length && left) parts.push(text(-half, 0, "end", ...hydrogens));
  if (charge) after.push(small(charge, after.length > 1 ? -0.6 : -0.38));
  if (after.length) parts.push(text(half, 0, "start", ...after));
  return shape("g", { class: "atom", fill: INKS[atom.symbol] ?? "#222" }, ...parts);
}

function shading({ atoms, bonds }, chosen, colour, width) {
  const strokes = [
    ...atoms.filter(chosen).map(({ x, y }) => `M${x},${y}h0.01`),
    ...bonds.filter(({ a, b }) => chosen(a) && chosen(b)).map(({ a, b }) => `M${a.x},${a.y}L${b.x},${b.y}`),
  ];
  return strokes.length ? [shape("path", { class: "shade", d: strokes.join(""), stroke: colour, "stroke-width": width })] : [];
}

// `differing` lists atoms to shade, in place of what varies. A `snug` drawing takes only the room it needs.
function drawing(number, title, { differing = null, snug = false } = {}) {
  const mol = number === undefined ? null : structure(number);
  if (!mol?.atoms.length) return element("div", "smiles", title && `${title} (not drawn)`);
  const [xs, ys] = ["x", "y"].map((axis) => mol.atoms.map((atom) => atom[axis]));
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const needed = [right - left + 3.6, bottom - top + 2.4];
  const width = snug ? needed[0] : Math.max(needed[0], needed[1] * 1.45, 16);
  const height = snug ? needed[1] : width / 1.45;
  const font = Math.min(1.15, Math.max(0.85, width / 24));
  for (const atom of mol.atoms) atom.text = atom.symbol === "*" && atom.isotope ? `R${atom.isotope}` : atom.symbol;
  const shades = differing
    ? shading(mol, (atom) => differing.includes(mol.atoms.indexOf(atom)), DIFFERS, 1.15)
    : shading(mol, (atom) => atom.mark & 1, VARIES, 1.15);
  data.highlights.forEach((_, at) => shades.push(...shading(mol, (atom) => atom.mark & (2 << at), HIGHLIGHTS[at % HIGHLIGHTS.length], 0.8)));
  return shape(
    "svg",
    {
      class: "structure", role: "img", fill: "none", "stroke-linecap": "round", "stroke-linejoin": "round", "font-size": font,
      viewBox: `${(left + right - width) / 2} ${(top + bottom - height) / 2} ${width} ${height}`,
      ...(snug ? { height: Math.min(13 * height, 130) } : {}),
    },
    shape("title", {}, title),
    ...shades,
    shape("g", { stroke: "#222", "stroke-width": Math.max(0.08, width / 230) }, ...mol.bonds.map((bond) => bondShapes(bond, font))),
    ...mol.atoms.filter((atom) => !atom.plain).map((atom) => atomShapes(atom, font)),
  );
}

const picture = (row, options) => drawing(data.drawings[row], data.smiles[row], options);
