import pickle
from fractions import Fraction

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    back_end,
    bit_sets,
    both_back_ends,
    check_chain,
    cli,
    sample,
    sample_bits,
    warnings_allowed,
    written,
)

from chemclassix import ClusterData, cluster_fingerprints, cluster_molecules, load

METHODS = [
    {},
    {"chain_guard": False},
    {"min_pts": 4},
    {"min_pts": 4, "outliers": "label"},
    {"method": "butina"},
    {"method": "series"},
    {"method": "series", "min_pts": 4},
]


def check_against_the_oracle(bits, old, radius, guard):
    first = cluster_fingerprints(bits[:old], radius, chain_guard=guard)
    groups = first.to_frame().group.tolist()
    order = sorted(range(old), key=lambda row: bits[row].sum())
    starts = [next(p for p in order if groups[p] == group) for group in range(max(groups) + 1)]
    exact = Fraction(str(radius))
    expected = oracle.extended(
        bits, first.labels.tolist(), groups, starts, exact, exact * 3 / 2, guard
    )
    assert first.extend(bits[old:]).labels.tolist() == expected


@both_back_ends
@settings(max_examples=60)
@given(bit_sets(), st.sampled_from([0, 0.2, 0.3, 0.4]), st.booleans())
def test_equals_the_oracle(compiled, bits, radius, guard):
    with back_end(compiled):
        check_against_the_oracle(bits, (len(bits) + 1) // 2, radius, guard)


@both_back_ends
@pytest.mark.parametrize("guard", [True, False])
def test_real_molecules_equal_the_oracle(compiled, guard):
    with back_end(compiled):
        check_against_the_oracle(
            np.random.default_rng(0).permutation(sample_bits(10)), 150, 0.4, guard
        )


@both_back_ends
@pytest.mark.parametrize("options", METHODS, ids=str)
def test_old_labels_stay_and_all_is_explained_and_saved(compiled, options, tmp_path):
    bits = np.random.default_rng(1).permutation(sample_bits(5))
    bits = np.concatenate([bits, bits[:9]])
    with back_end(compiled), warnings_allowed():
        found = cluster_fingerprints(bits[:300], **options)
        for part in (bits[300:500], bits[:0], bits[500:]):
            found.save(tmp_path / "a")
            before, found = found, load(tmp_path / "a").extend(part)
            assert found.labels[: len(before.labels)].tolist() == before.labels.tolist()
        assert pickle.loads(pickle.dumps(found)).to_frame().equals(found.to_frame())
    assert found.labels.tolist() == oracle.labels_of(found, len(bits))
    assert found.labels[-9:].tolist() == found.labels[:9].tolist()
    assert min(map(len, found)) >= options.get("min_pts", 1)
    assert "3 extensions" in str(found.explain())
    for members in found[::4]:
        check_chain(found, bits, members[len(members) // 2], members[-1])
    verdicts = set()
    for position in range(0, len(bits), 9):
        if outside := found.explain(position).nearest_outside:
            pair = found.explain(position, outside.target.index)
            verdicts.add(pair.verdict)
            assert pair.verdict != "refused" or pair.pooled < pair.threshold
    assert "kept apart" in verdicts or "method" in options


def test_a_bridge_does_not_join_two_old_clusters():
    bits = np.zeros((3, 30), bool)
    bits[0, :10] = bits[1, 7:17] = bits[2, 3:13] = True
    options = {"radius": 0.3, "merge_scale": 2, "chain_guard": False}
    assert len(cluster_fingerprints(bits, **options)) == 1
    found = cluster_fingerprints(bits[:2], **options).extend(bits[2:])
    assert found.labels.tolist() == [0, 1, 0]
    assert found.explain(1, 2).verdict == "kept apart"


def test_names_structures_and_invalid_inputs_keep_their_places():
    with warnings_allowed():
        first = cluster_molecules(["?", "CCCCCCO"], fp_size=200)
        found = first.extend(["CCCCCCCO", None, "CS"], names=["a", "b", "c"])
    assert (found.labels.tolist(), list(found.invalid)) == ([-1, 0, 0, -1, 1], [0, 3])
    assert found.explain("c").molecule.smiles == "CS"
    assert first.labels.tolist() == [-1, 0]
    assert cluster_molecules([]).extend(["CCO"]) == ((0,),)
    with pytest.raises(ValueError, match="64 bits"):
        first.extend(np.ones((1, 64)))
    with pytest.raises(ValueError, match="only a clustering of molecules"):
        ClusterData([[0, 0]], 1, 1).extend([[1, 1]])


def test_past_the_size_at_which_kernels_take_over():
    random = np.random.default_rng(0)
    bits = random.random((5200, 300)) < 0.1
    found = cluster_fingerprints(bits[:4900]).extend(bits[4900:]).extend(bits[:5])
    assert found.labels.tolist() == [*range(5200), *range(5)]


def test_the_command(tmp_path):
    old, new = (written(tmp_path / f"{n}.smi", "\n".join(sample()[n::20])) for n in (0, 1))
    assert cli("cluster", old, "--save", tmp_path / "a").code == 0
    expected = cluster_molecules(sample()[::20]).extend(sample()[1::20])
    done = cli("extend", tmp_path / "a", new, "--save", tmp_path / "a")
    assert done.labels == expected.labels[len(sample()[::20]) :].tolist()
    assert load(tmp_path / "a") == expected
    assert "joined old clusters" in done.err
