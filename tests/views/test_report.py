"""The report, in a real browser. The `page` fixture fails on any request or script error."""

import csv
import re
from collections import Counter
from unittest import mock

import pandas as pd
import pytest
from rdkit import Chem
from rdkit.Chem.Draw import rdMolDraw2D
from support import SAMPLE_SDF, cli, sample, warnings_allowed

from chemclassix import cluster_molecules
from chemclassix.views import report, report_data

MARKUP = "</script><script>document.title='run'</script><img src=x>"
SMILES = [*sample()[:150], f"*CCO |${MARKUP[9:17]};;;$|", MARKUP]
NAMES = [MARKUP, '=cmd|"a,b"', "\u00b5-" + "long-" * 30, *sample("id")[3:151], MARKUP]
PKI = [">10", *map(float, sample("pKi")[1:150]), None, None]
AMIDE = "C(=O)[NH]"
VARIED = [
    "C[C@H](N)C(=O)[O-].[NH4+]", "C/C=C/C=C\\Cl", "C[S@](=O)c1ccccc1", "[13CH3]C([2H])=O", "O",
    "C[C@]12CC[C@H]3[C@@H](CCc4cc(O)ccc34)[C@@H]1CC[C@@H]2O", "[O-][N+](=O)c1c[nH]nc1", "CC#N",
    "C[N+](C)(C)CCS", "[Fe+3].[Cl-].Cl", "CC(C)(C)N([O])C", "NC(=[NH2+])N", "C=C=C", "OB(O)C",
    "O=C1CC/C=C/CCCCO1", "N->[Pt](Cl)Cl", "C1C[C@H]2CC[C@@H]1N2", "c1ccc(/N=N\\c2ccccc2)cc1",
    "c1ccc(/N=N/c2ccccc2)cc1", "c1ccc(/N=N/c2ccccc2C)cc1", "[CH3-]", "C",
]  # fmt: skip
# RDKit leaves out this carbon's hydrogens.
UNLIKE_RDKIT = "[13CH3]C([2H])=O"


@pytest.fixture(scope="module")
def clusters():
    with warnings_allowed():
        return cluster_molecules(SMILES, names=NAMES)


@pytest.fixture(scope="module", params=["plain", "compressed"])
def address(request, clusters, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "a.html"
    with mock.patch.object(report, "LARGEST_PLAIN", 10**9 * (request.param == "plain")):
        clusters.report(
            path,
            activity={"pKi": PKI, MARKUP: PKI},
            show={MARKUP: [f"batch {n} {MARKUP}" for n in range(152)]},
            highlight={"amide": AMIDE, MARKUP: "F"},
        )
    return path.as_uri()


def opened(page, address):
    page.goto(address)
    page.wait_for_selector("#cards .card")
    return page.locator("#cards .card"), page.locator("#members .card")


def exported(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path().read_text("utf-8-sig").splitlines()


def test_clusters_members_groups_and_cliffs(page, clusters, address):
    cards, members = opened(page, address)
    page.click("#more-cards")
    assert cards.count() == page.locator("#cards .structure").count() == len(clusters)
    assert f"{len(clusters[0])} molecules" in cards.first.inner_text()
    assert MARKUP in page.inner_text("#invalid")
    cards.first.click()
    assert (
        members.locator(".why").all_text_contents()
        == clusters.to_frame()
        .explanation[
            clusters.r_groups(0).sort_values("has_core", ascending=False, kind="stable").position
        ]
        .tolist()
    )
    assert clusters.explain(cluster=0).core_smiles in page.inner_text("#about")
    page.click("#tab-groups")
    assert page.locator("#group-names th").all_inner_texts()[3:] == list(
        clusters.r_groups(0).filter(regex="^R")
    )
    assert page.locator("#group-rows tr").count() == len(clusters[0])
    page.click("#tab-cliffs")
    cliffs = clusters.cliffs(PKI).query("first_cluster == 0 or second_cluster == 0")
    assert f"{len(cliffs)} cliffs" in page.inner_text("#about")
    assert page.locator("#cliffs b").all_inner_texts()[:2] == [
        cliffs.first_name.iloc[0],
        cliffs.second_name.iloc[0],
    ]
    assert page.locator("#cliffs .card").first.locator(".shade").count()


def test_search_sort_and_filter(page, clusters, address):
    cards, members = opened(page, address)
    values = pd.Series([10.0, *PKI[1:]])
    page.select_option("#sort", "pKi, highest first")
    assert (
        cards.first.locator("b").inner_text()
        == f"Cluster {values.groupby(clusters.labels).median().idxmax()}"
    )
    for query, cluster in (
        (NAMES[77].lower(), clusters.labels[77]),
        (SMILES[40], clusters.labels[40]),
        ("batch 99 ", clusters.labels[99]),
        ("Cluster 12", 12),
        ("=CMD", clusters.labels[1]),
    ):
        page.fill("#search", query)
        assert cards.locator("b").all_inner_texts() == [f"Cluster {cluster}"]
    cards.first.click()
    assert members.first.locator("b").inner_text() == NAMES[1]
    page.keyboard.press("Escape")
    page.fill("#search", "")
    page.fill("#lowest", "8")
    amides = pd.Series(
        [Chem.MolFromSmiles(s).HasSubstructMatch(Chem.MolFromSmarts(AMIDE)) for s in SMILES[:151]]
        + [False]
    )
    for choice, expected in (("any", True), ("with amide", amides), ("without amide", ~amides)):
        page.select_option("#pattern", choice)
        assert f"Found {((values >= 8) & expected).sum()} molecules" in page.inner_text("#count")


def test_ticking_and_exporting_by_keyboard(page, clusters, address):
    opened(page, address)
    page.focus("#tick-found")
    for key in ("Tab", "Space", "Tab", "Tab", "Tab", "Enter"):  # tick cluster 0, open cluster 1
        page.keyboard.press(key)
    assert page.inner_text("#cluster-title").startswith("Cluster 1:")
    for key in ("Tab", "Space", "Escape"):
        page.keyboard.press(key)
    expected = [*clusters[0], clusters[1][0]]
    assert exported(page, "#export-smiles") == [f"{SMILES[at]}\t{NAMES[at]}" for at in expected]
    page.click("#tick-found")
    rows = {int(row["position"]): row for row in csv.DictReader(exported(page, "#export-csv"))}
    assert [int(rows[at]["cluster"]) for at in range(151)] == clusters.labels[:151].tolist()
    assert [rows[at]["name"] for at in range(3)] == [MARKUP, "'" + NAMES[1], NAMES[2]]
    assert [rows[at]["pKi"] for at in (0, 150)] == [">10", ""]
    assert float(rows[5]["pKi"]) == PKI[5]


def test_the_map_leads_to_a_cluster(page, clusters, address):
    opened(page, address)
    page.fill("#search", NAMES[77])
    x, y = page.evaluate("mapPlace(data.positions.indexOf(77))")
    page.hover("#map", position={"x": x, "y": y})
    assert NAMES[77] in page.inner_text("#tip")
    page.click("#map", position={"x": x, "y": y})
    assert page.inner_text("#members .hit b") == NAMES[77]


@pytest.mark.parametrize("width", [360, 1440])
def test_ids_keep_to_one_line_and_the_page_to_its_width(page, address, width):
    page.set_viewport_size({"width": width, "height": 800})
    cards, members = opened(page, address)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.fill("#search", "long-")
    cards.first.click()
    assert members.first.locator("b").bounding_box()["height"] < 25
    assert page.evaluate("byId('cluster').scrollWidth") <= width
    page.emulate_media(media="print")
    assert (
        members.first.is_visible() and not page.is_visible("nav") and not page.is_visible("#tabs")
    )


DRAWN = """row => {
  const { atoms, bonds } = structure(data.drawings[row]), svg = picture(row);
  return {
    position: data.positions[row],
    atoms: atoms.map(({ near, ...rest }) => rest),
    bonds: bonds.map(({ a, b, order }) => [atoms.indexOf(a), atoms.indexOf(b), order]),
    letters: [...svg.querySelectorAll("text")].map((one) => one.textContent).join(""),
    wedges: svg.querySelectorAll(".wedge, .hash").length,
  };
}"""


def as_a_chemist_reads_it(drawn):
    """Stereochemistry comes only from the wedges and the coordinates."""
    mol, places = Chem.RWMol(), Chem.Conformer(len(drawn["atoms"]))
    for at, given in enumerate(drawn["atoms"]):
        atom = Chem.Atom(given["symbol"])
        atom.SetFormalCharge(given["charge"])
        atom.SetIsotope(given["isotope"])
        atom.SetNumExplicitHs(given["hydrogens"])
        atom.SetNoImplicit(not given["plain"])
        mol.AddAtom(atom)
        places.SetAtomPosition(at, (given["x"], -given["y"], 0))
    kinds = {2: Chem.BondType.DOUBLE, 3: Chem.BondType.TRIPLE, 6: Chem.BondType.DATIVE}
    wedges = {4: Chem.BondDir.BEGINWEDGE, 5: Chem.BondDir.BEGINDASH}
    for a, b, order in drawn["bonds"]:
        count = mol.AddBond(a, b, kinds.get(order, Chem.BondType.SINGLE))
        mol.GetBondWithIdx(count - 1).SetBondDir(wedges.get(order, Chem.BondDir.NONE))
    places.Set3D(False)
    mol.AddConformer(places)
    Chem.SanitizeMol(mol)
    Chem.AssignChiralTypesFromBondDirs(mol)
    Chem.DetectBondStereochemistry(mol)
    Chem.AssignStereochemistry(mol, cleanIt=True, force=True)
    return Chem.RemoveHs(mol)


def rdkits_letters(mol):
    canvas = rdMolDraw2D.MolDraw2DSVG(300, 300, -1, -1, noFreetype=True)
    canvas.DrawMolecule(mol)
    canvas.FinishDrawing()
    return "".join(re.findall(r">([^<]*)</text>", canvas.GetDrawingText()))


def test_drawings_agree_with_rdkits(page, tmp_path):
    smiles = [*VARIED, *sample()[::13]]
    cluster_molecules(smiles).report(tmp_path / "a.html", map=False)
    opened(page, (tmp_path / "a.html").as_uri())
    for drawn in page.evaluate(f"[...data.names.keys()].map({DRAWN})"):
        given = Chem.MolFromSmiles(text := smiles[drawn["position"]])
        read = as_a_chemist_reads_it(drawn)
        assert Chem.MolToSmiles(read, False) == Chem.MolToSmiles(given, False)
        assert read.HasSubstructMatch(given, useChirality=True), text
        assert len(Chem.FindMolChiralCenters(read)) == len(Chem.FindMolChiralCenters(given))
        assert drawn["wedges"] >= len(Chem.FindMolChiralCenters(given))
        letters = drawn["letters"].replace("\u2212", "-").replace("\u2022", "")
        assert Counter(letters) == Counter(rdkits_letters(given)) or text == UNLIKE_RDKIT, text


def test_a_large_report_says_what_it_left_out(page, clusters, tmp_path):
    with mock.patch.multiple(
        report_data, MOST_LISTED=40, MOST_MEMBERS=9, MOST_CORES=2, MOST_PAIRS=5
    ):
        clusters.report(tmp_path / "a.html", activity=PKI, map=False)
    cards, _ = opened(page, (tmp_path / "a.html").as_uri())
    listed, cores = page.locator(".remark").all_inner_texts()
    assert "lists 40 of 151 molecules" in listed
    assert "the 2 largest have a core" in cores
    cards.first.click()
    assert page.inner_text("#cluster-title").endswith("9 listed")
    page.click("#tab-cliffs")
    assert re.search("and [248] or more apart", page.inner_text("#about"))


def test_the_size_per_molecule_allows_fifty_thousand_in_fifteen_megabytes(tmp_path):
    names = [f"<{'&' * 40}{n}>" for n in range(len(sample()))]
    with (
        mock.patch.multiple(report_data, MOST_CORES=0),
        mock.patch.object(report, "LARGEST_PLAIN", 0),
    ):
        cluster_molecules(sample(), names=names).report(tmp_path / "a.html", map=False)
    assert (tmp_path / "a.html").stat().st_size / len(names) < 250


def test_the_commands_options(page, tmp_path):
    path = tmp_path / "a.html"
    assert (
        "not a valid SMARTS"
        in cli("cluster", SAMPLE_SDF, "--report", path, "--highlight", "C(").error
    )
    assert "needs --report" in cli("cluster", SAMPLE_SDF, "--no-map").error
    flags = (
        "--activity",
        "pKi",
        "--better",
        "low",
        "--show",
        "target",
        "--highlight",
        "F",
        "--no-map",
    )
    assert "pKi: low is good" in cli("cluster", SAMPLE_SDF, "--report", path, *flags).err
    cards, members = opened(page, path.as_uri())
    cards.first.click()
    assert "target: " in members.first.inner_text()
    assert page.locator("#map").count() == 0
