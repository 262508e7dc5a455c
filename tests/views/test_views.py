import pickle

import numpy as np
import pandas as pd
import pytest
from rdkit import DataStructs
from sklearn.metrics import adjusted_rand_score
from support import morgan, sample, warnings_allowed

from chemclassix import ClusterData, cluster_fingerprints, cluster_molecules, scan

MARKUP = "</script><script>document.title='run'</script><img src=x>"
SMILES = [*sample()[:150], f"*CCO |${MARKUP[9:17]};;;$|", MARKUP]
NAMES = [MARKUP, *sample("id")[1:151], MARKUP]
PKI = [*map(float, sample("pKi")[:150]), None, None]


@pytest.fixture(scope="module")
def clusters():
    with warnings_allowed():
        return cluster_molecules(SMILES, names=NAMES)


def test_results_without_structures_have_views_too(page, tmp_path):
    fps = [morgan(smiles) for smiles in SMILES[:40]]
    points = ClusterData(np.arange(40).reshape(20, 2), 20, 3)
    for result in (
        cluster_molecules([]),
        points,
        cluster_fingerprints(fps, min_pts=3, outliers="label"),
    ):
        result.report(tmp_path / "a.html")
        page.goto((tmp_path / "a.html").as_uri())
        assert page.locator("#cards .card").count() == len(set(result.labels))
        assert "clusters" in result._repr_html_()
    assert "same group" in points.explain(0, 1)._repr_html_()
    with pytest.raises(ValueError, match="nothing to draw"):
        points.draw(0)


@pytest.mark.parametrize(
    ("activity", "message"), [([1], "one value for each"), (NAMES, "no numbers")]
)
def test_an_unusable_activity(clusters, tmp_path, activity, message):
    with pytest.raises(ValueError, match=message):
        clusters.report(tmp_path / "a.html", activity=activity)


def test_notebook_views_draw_structures_and_keep_names_as_text(page, clusters):
    pair, home = clusters.explain(*clusters[0][-2:]), int(clusters.labels[0])
    page.set_content(pair._repr_html_())
    assert (
        page.locator("svg").count()
        == page.locator("svg:has(circle)").count()
        == len(pair.chain) + 1
    )
    page.set_content(clusters.draw(0, max_molecules=5)._repr_html_())
    assert page.locator("svg").count() == 5 and page.locator("svg:has(circle)").count() >= 4
    views = [clusters.explain(*question) for question in ((0,), (0, 150), (151,), (0, 151))]
    for view in (*views, clusters.explain(cluster=home), clusters.draw(home)):
        page.set_content(view._repr_html_())
        assert MARKUP in page.inner_text("body")
        assert page.locator("script, img").count() == 0
    page.set_content(clusters._repr_html_())
    assert page.locator("svg").count() == 8


def test_repr_stays_short():
    assert len(repr(cluster_molecules(sample() * 20))) < 400


def test_the_size_plot_counts_every_molecule(clusters):
    heights = [bar.get_height() for bar in clusters.plot().patches]
    assert (sum(heights), heights[0]) == (151, sum(len(cluster) == 1 for cluster in clusters))


def test_scan_agrees_with_single_runs():
    smiles, targets = sample()[::15], sample("target")[::15]
    table = scan(smiles, radii=[0.3, 0.5], min_pts=[1, 3], labels=targets)
    assert len(table) == 4
    for row in table.itertuples():
        clusters = cluster_molecules(smiles, row.radius, min_pts=row.min_pts)
        sizes = [len(cluster) for cluster in clusters]
        pairs = [(morgan(smiles[c[0]]), morgan(smiles[m])) for c in clusters for m in c[1:]]
        assert (row.clusters, row.singletons, row.largest_share) == (
            len(sizes),
            sizes.count(1),
            max(sizes) / len(smiles),
        )
        assert row.internal_similarity == pytest.approx(
            np.mean([DataStructs.TanimotoSimilarity(*p) for p in pairs])
        )
        assert row.ari == pytest.approx(adjusted_rand_score(targets, clusters.labels))
    assert table.plot().axes[0].lines[0].get_ydata().tolist() == table.clusters[:2].tolist()


def test_tables_show_structures_and_keep_text_as_text(page, clusters):
    home = int(clusters.labels[0])
    tables = (
        clusters.summary([0, home], activity={MARKUP: PKI}),
        clusters.r_groups(0, activity={MARKUP: PKI}),
        clusters.cliffs({MARKUP: PKI}),
    )
    for table in tables:
        assert isinstance(table, pd.DataFrame)
        page.set_content(table.iloc[:3]._repr_html_())
        assert MARKUP in page.inner_text("body")
        assert page.locator("svg").count() >= 2
        assert page.locator("script, img").count() == 0
        assert (
            table.T._repr_html_()
            and table.describe()._repr_html_()
            and table.iloc[:0]._repr_html_()
        )
        assert pickle.loads(pickle.dumps(table)).equals(table)
    assert page.locator("svg:has(circle)").count() >= 1
