from unittest import mock

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    back_end,
    bit_sets,
    both_back_ends,
    families,
    morgan,
    partition,
    sample,
    shared,
    warnings_allowed,
)

from chemclassix import ChemclassixWarning, cluster_fingerprints, cluster_molecules
from chemclassix.engine import aggregate, links
from chemclassix.runtime import spill
from chemclassix.runtime.runners import Threads
from chemclassix.search import searcher
from chemclassix.search.kernels import pools

OPTIONS = st.fixed_dictionaries(
    {
        "radius": st.sampled_from([0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.65, 0.8, 0.99]),
        "merge_scale": st.sampled_from([None, None, 0, 1, 1.25, 2]),
        "chain_guard": st.booleans(),
        "min_pts": st.sampled_from([1, 1, 2, 5]),
        "outliers": st.sampled_from(["reassign", "label"]),
    }
)


@both_back_ends
@given(bit_sets(), OPTIONS)
def test_equals_the_oracle(compiled, bits, options):
    with back_end(compiled), warnings_allowed():
        clusters = cluster_fingerprints(bits, **options)
    assert clusters == oracle.tanimoto(bits, **options)
    assert clusters.labels.tolist() == oracle.labels_of(clusters, len(bits))


@both_back_ends
@given(bit_sets(), OPTIONS, st.integers(1, 3))
def test_tiny_blocks_and_spilled_links_change_nothing(compiled, bits, options, n_jobs):
    with (
        back_end(compiled),
        warnings_allowed(),
        mock.patch.multiple(aggregate, FIRST_BLOCK=4, LARGEST_BLOCK=8),
        mock.patch.multiple(searcher, SMALLEST_BLOCK=120, LARGEST_BLOCK=120),
        mock.patch.object(links, "BATCH", 7),
        mock.patch.object(spill, "RUN_BYTES", 160),
        mock.patch.object(pools, "SMALLEST_BATCH", 5),
        mock.patch.object(Threads, "SMALLEST_PART", 1),
    ):
        clusters = cluster_fingerprints(bits, **options, n_jobs=n_jobs)
    assert clusters == oracle.tanimoto(bits, **options)


def test_links_too_wide_for_one_integer_keep_their_order():
    bits = families(1, 150, 64, 0.3)
    with (
        mock.patch.object(links.LinkKeys, "fitting", lambda *_: links.LinkKeys(30, None)),
        mock.patch.object(spill, "RUN_BYTES", 160),
    ):
        assert cluster_fingerprints(bits, 0.4) == oracle.tanimoto(bits, 0.4)


@both_back_ends
def test_real_molecules_equal_the_oracle(compiled):
    smiles = sample()[::8]
    with back_end(compiled):
        clusters = cluster_molecules(smiles, 0.4, min_pts=3)
    assert clusters == oracle.tanimoto([list(morgan(s)) for s in smiles], 0.4, min_pts=3)


@both_back_ends
@pytest.mark.parametrize("radius", [0.3, 1 - 0.7, np.float32(0.3)])
def test_a_pair_on_the_threshold_is_within_it(compiled, radius):
    bits = [[1] * 7 + [0] * 3, [1] * 10]
    with back_end(compiled):
        assert len(cluster_fingerprints(bits, radius, merge_scale=1)) == 1
        assert len(cluster_fingerprints(bits, 0.2999, merge_scale=1)) == 2


@given(bit_sets(), OPTIONS, st.integers(0, 99))
def test_ties_by_structure_make_the_input_order_irrelevant(bits, options, seed):
    bits = bits[bits.any(axis=1)]  # empty rows are alike, yet apart: only position tells them
    order = np.random.default_rng(seed).permutation(len(bits))
    with warnings_allowed():
        straight = cluster_fingerprints(bits, **options, tiebreak="structure")
        shuffled = cluster_fingerprints(bits[order], **options, tiebreak="structure")
    assert partition(straight.labels[order]) == partition(shuffled.labels)


def test_filter_counts_add_up():
    with back_end(True):
        stats = cluster_molecules(sample()[:1500]).stats
    parts = [stats[name] for name in ("removed_by_window", "removed_by_filter", "compared")]
    assert sum(parts) == stats["pairs"]
    assert min(parts) > 0
    assert 0 < stats["within"] <= stats["compared"]


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"merge_scale": 2.5}, "lower merge_scale"),
        ({"radius": 0.5, "chain_guard": False}, "chained over .* turn the chain guard on"),
        ({"min_pts": 5000}, "nothing was moved"),
    ],
)
def test_doubtful_results_come_with_advice(options, advice):
    with pytest.warns(ChemclassixWarning, match=advice):
        cluster_fingerprints([morgan(s) for s in sample()[::3]], **options)


def test_reproduces_the_reference_partitions_of_patent_series():
    expected = pd.read_csv(shared("expected/patent_series_labels.csv.gz"))
    fps = [morgan(s) for s in pd.read_csv(shared("data/patent_series.csv.gz")).canonical_smiles]
    settings = [name for name in expected if name.startswith("radius")]
    assert len(settings) == 5
    for setting in settings:
        options = {k: pd.eval(v) for k, v in (part.split("=") for part in setting.split())}
        with warnings_allowed():
            labels = cluster_fingerprints(fps, **options).labels
        assert partition(labels) == expected[setting].tolist(), setting
