from unittest import mock

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score
from support import (
    SAMPLE_CSV,
    back_end,
    bit_sets,
    both_back_ends,
    check_chain,
    cli,
    partition,
    sample,
    sample_bits,
    shared,
    warnings_allowed,
)

from chemclassix import cluster_fingerprints, cluster_molecules, load, scan
from chemclassix.engine import series


@pytest.fixture(scope="module")
def clusters():
    return cluster_molecules(sample(), method="series", names=sample("id"))


@both_back_ends
@settings(max_examples=50)
@given(
    bit_sets(), st.sampled_from([0, 0.2, 0.3, 0.4, 0.6, 0.9]), st.sampled_from([60_000, 300, 30])
)
def test_equals_the_oracle(compiled, bits, radius, constant):
    with back_end(compiled), mock.patch.object(series, "SERIES_CONSTANT", constant):
        found = cluster_fingerprints(bits, radius, method="series")
    assert set(map(frozenset, found)) == oracle.series(bits.tolist(), radius, constant)


@both_back_ends
@pytest.mark.parametrize("constant", [60_000, 500])
def test_real_molecules_equal_the_oracle(compiled, constant):
    bits = sample_bits(12)
    with back_end(compiled), mock.patch.object(series, "SERIES_CONSTANT", constant):
        found = cluster_fingerprints(bits, method="series")
    assert set(map(frozenset, found)) == oracle.series(bits.tolist(), 0.4, constant)


def test_a_near_twin_is_no_singleton(clusters):
    assert len(clusters[clusters.explain("PIM1-0985").cluster]) > 1


def test_unrelated_molecules_change_no_cluster(clusters):
    alkanes = ["C" * n + "[Si](C)(C)" + "O" * (n % 2) for n in range(3, 60)]
    more = cluster_molecules(sample() + alkanes, method="series")
    assert partition(more.labels[: len(sample())]) == partition(clusters.labels)


def test_ties_by_structure():
    bits = sample_bits(5)
    order = np.random.default_rng(0).permutation(len(bits))
    a, b = (
        cluster_fingerprints(x, method="series", tiebreak="structure") for x in (bits, bits[order])
    )
    assert partition(a.labels[order]) == partition(b.labels)


@pytest.mark.parametrize("min_pts", [1, 6])
def test_chains_run_over_arrows(min_pts):
    bits = sample_bits(3)
    found = cluster_fingerprints(bits, method="series", min_pts=min_pts)
    assert min(map(len, found)) >= min_pts
    kinds = {
        step.kind
        for members in found[:25]
        for first in members[1::7]
        for step in check_chain(found, bits, first, members[-1])
    }
    assert {"arrow"} <= kinds <= {"arrow", "group", "min_pts"}
    assert ("min_pts" in kinds) == (min_pts > 1)


def test_a_verdict_says_how_weak_the_tie_is(clusters):
    pairs = [clusters.explain(clusters[a][0], clusters[b][0]) for a in range(12) for b in range(a)]
    assert {pair.verdict for pair in pairs} == {"weak tie", "no link"}
    for pair in pairs:
        assert (pair.arrows > 0) == (pair.verdict == "weak tie") == ("weakly tied" in str(pair))
        assert 0.5 * pair.arrows <= pair.tie <= pair.tie_needed
        assert pair._repr_html_()


def test_saving_assigning_scanning_and_the_command(clusters, tmp_path):
    clusters.save(tmp_path / "a")
    question = clusters[0][1], clusters[0][-1]
    assert load(tmp_path / "a").explain(*question) == clusters.explain(*question)
    assert clusters.assign(sample()).cluster.tolist() == clusters.labels.tolist()
    assert scan(sample(), [0.4], method="series").clusters[0] == len(clusters)
    assert cli("cluster", SAMPLE_CSV, "--method", "series").labels == clusters.labels.tolist()
    with pytest.raises(ValueError, match="belong to method 'classix'"):
        cluster_molecules(["C"], method="series", merge_scale=2)
    assert cluster_molecules([], method="series") == ()


@pytest.mark.parametrize(
    ("name", "truth", "least"), [("patent", "patent_id", 0.78), ("paper", "doc_id", 0.89)]
)
def test_it_finds_published_series(name, truth, least):
    table = pd.read_csv(shared(f"data/{name}_series.csv.gz"))
    with warnings_allowed():
        labels = cluster_molecules(table.filter(like="smiles").iloc[:, 0], method="series").labels
    assert adjusted_rand_score(table[truth], labels) >= least
