import re
import shutil
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from rdkit import DataStructs
from sklearn.metrics import adjusted_rand_score
from support import morgan, sample, warnings_allowed

from chemclassix import ClusterData, cluster_fingerprints, cluster_molecules, scan
from chemclassix.views import report

MARKUP = "</script><script>document.title='run'</script><img src=x>"
SMILES = [*sample()[:150], f"*CCO |${MARKUP[9:17]};;;$|", MARKUP]
NAMES = [MARKUP, *sample("id")[1:151], MARKUP]
PKI = [*map(float, sample("pKi")[:150]), None, None]


@pytest.fixture(scope="module")
def clusters():
    with warnings_allowed():
        return cluster_molecules(SMILES, names=NAMES)


@pytest.fixture(scope="module")
def browser():
    path = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if path is None:
        pytest.skip("there is no Chromium on the PATH")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def page(browser):
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on(
        "request", lambda request: request.is_navigation_request() or trouble.append(request.url)
    )
    yield page
    assert page.title() != "run"
    assert trouble == []


def test_the_report_in_a_browser(page, clusters, tmp_path):
    clusters.report(tmp_path / "a.html", activity={"pKi": PKI, MARKUP: PKI})
    page.goto((tmp_path / "a.html").as_uri())
    cards, members = page.locator("#cards .card"), page.locator("#members .card")
    page.click("text=Show more clusters")
    assert cards.count() == page.locator("#cards svg").count() == len(clusters)
    assert f"{len(clusters[0])} molecules" in cards.first.inner_text()
    assert MARKUP in page.inner_text("#invalid")

    cards.first.click()
    shown = members.locator(".why").all_inner_texts()
    assert shown == clusters.to_frame().explanation[list(clusters[0])].tolist()
    page.click("text=Close")

    page.select_option("#sort", "pKi, highest first")
    medians = pd.Series(PKI).groupby(clusters.labels).median().sort_values(ascending=False)
    assert cards.first.locator("b").inner_text() == f"Cluster {medians.index[0]}"

    for query, position in ((NAMES[77].lower(), 77), (SMILES[40], 40), ("<script>doc", 0)):
        page.fill("#search", query)
        assert cards.locator("b").all_inner_texts() == [f"Cluster {clusters.labels[position]}"]
    cards.first.click()
    assert members.first.locator("b").inner_text() == MARKUP


def test_a_large_report_is_bounded_and_says_what_it_left_out(page, clusters, tmp_path):
    with mock.patch.multiple(report, LIST_BYTES=9000, DATA_BYTES=40_000):
        clusters.report(tmp_path / "a.html")
    page.goto((tmp_path / "a.html").as_uri())
    assert 35_000 < len(page.text_content("#data")) < 40_500
    listed, drawn = page.locator(".remark").all_inner_texts()
    assert re.search(r"lists \d+ of 151 molecules", listed)
    assert "structures are drawn" in drawn


def test_fifty_thousand_long_names_stay_under_fifteen_megabytes(tmp_path):
    names = [f"<{'&' * 40}{n}>" for n in range(50_000)]
    with mock.patch.object(report, "DATA_BYTES", report.LIST_BYTES + 100_000):  # drawing is slow
        cluster_molecules((sample() * 13)[:50_000], names=names).report(tmp_path / "a.html")
    assert (tmp_path / "a.html").stat().st_size + report.DATA_BYTES - report.LIST_BYTES < 15e6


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
    assert page.locator("svg:has(circle)").count() == 5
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
