import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from rdkit import DataStructs
from rdkit.SimDivFilters.rdSimDivPickers import MaxMinPicker
from support import (
    SAMPLE_CSV,
    back_end,
    bit_sets,
    both_back_ends,
    cli,
    families,
    morgan,
    sample,
    written,
)

from chemclassix import ChemclassixWarning, cluster_fingerprints, cluster_molecules


@pytest.fixture(scope="module")
def clusters():
    return cluster_molecules(sample(), names=sample("id"))


def farthest(similar, candidates, held):
    return min(candidates, key=lambda p: (max(similar[p][q] for q in held), p))


@both_back_ends
@settings(max_examples=40)
@given(bit_sets())
def test_both_strategies_equal_brute_force(compiled, bits):
    similar = oracle.similarities(bits, bits)
    with back_end(compiled):
        found = cluster_fingerprints(bits)
    picked = [found[0][0]]
    while len(picked) < len(bits):
        picked.append(farthest(similar, set(range(len(bits))) - set(picked), picked))
    assert found.pick(len(bits), strategy="maxmin").tolist() == picked
    assert found.pick(len(picked[3:]), strategy="maxmin", already=picked[:3]).tolist() == picked[3:]

    own, picked = [[] for _ in found], []
    for _ in found[0]:
        for members, held in zip(found, own, strict=True):
            if left := set(members) - set(held):
                held.append(farthest(similar, left, held) if held else members[0])
                picked.append(held[-1])
    assert found.pick(len(bits)).tolist() == picked
    assert found.pick(len(picked[5:]), already=picked[:5]).tolist() == picked[5:]


def test_maxmin_is_as_far_as_rdkits_at_each_pick():
    fps = [morgan(smiles) for smiles in sample()]
    with back_end(True):
        ours = cluster_fingerprints(fps).pick(150, strategy="maxmin").tolist()
    for count in (1, 10, 149):
        theirs = MaxMinPicker().LazyBitVectorPick(fps, len(fps), count + 1, ours[:count])[count]
        held = [fps[at] for at in ours[:count]]
        gaps = [
            max(DataStructs.BulkTanimotoSimilarity(fps[at], held)) for at in (ours[count], theirs)
        ]
        assert gaps[0] == gaps[1]


def test_by_takes_each_clusters_best_then_its_second(clusters):
    scores = np.array(sample("pKi"), float)
    scores[::7] = np.nan
    key = lambda at: (np.isnan(scores[at]), -np.nan_to_num(scores[at]), at)  # noqa: E731
    ranked = [sorted(members, key=key) for members in clusters]
    expected = [at for n in (0, 1) for at in sorted((m[n] for m in ranked if len(m) > n), key=key)]
    assert clusters.pick(len(expected), by=scores).tolist() == expected
    assert clusters.pick(9, by=-scores, better="low").tolist() == expected[:9]
    assert clusters.pick(1, by=scores, strategy="maxmin").tolist() == expected[:1]
    assert clusters.pick(3, by=scores, already=expected[:2]).tolist() == expected[2:5]


@pytest.mark.parametrize("strategy", ["clusters", "maxmin"])
def test_exclude_takes_positions_names_and_flags(clusters, strategy):
    first = clusters.pick(20, strategy=strategy)
    flags = np.isin(np.arange(len(sample())), first)
    ways = first, [sample("id")[at] for at in first], flags
    (others,) = {tuple(clusters.pick(20, strategy=strategy, exclude=way)) for way in ways}
    assert not set(others) & set(first)
    assert clusters.labels[others[0]] == 0
    with pytest.raises(ValueError, match="no molecule is named 'x'"):
        clusters.pick(1, exclude="x")


def test_invalid_inputs_are_never_picked_and_outliers_come_last():
    with pytest.warns(ChemclassixWarning):
        found = cluster_molecules(["?", "CS", "CCCCCCO", "CCCCCCCO"], min_pts=2, outliers="label")
    with pytest.warns(ChemclassixWarning, match="only 3 to pick"):
        assert found.pick(9).tolist() == [2, 1, 3]
    assert found.pick(0).tolist() == []
    assert found.pick(2, by=[0, -np.inf, 1, np.inf]).tolist() == [3, 1]


def test_the_command(clusters, tmp_path):
    best = clusters.pick(3, by=sample("pKi"))
    ids = written(tmp_path / "have.txt", "".join(f"{sample('id')[at]}\r\n" for at in best[:2]))
    expected = clusters.pick(8, by=sample("pKi"), already=best[:2], exclude=best[2:])
    clusters.save(tmp_path / "saved")
    for more in ((), ("--saved", tmp_path / "saved")):
        flags = "--by", "pKi", "--already", ids, "--exclude", f"#{best[2]}", *more
        rows = cli("pick", SAMPLE_CSV, "-n", 8, *flags).rows
        assert [row["id"] for row in rows] == [sample("id")[at] for at in expected]
        assert [row["classix_pick"] for row in rows] == list("12345678")
    other = written(tmp_path / "a.smi", "\n".join(reversed(sample())))
    assert "not a result of" in cli("pick", other, "-n", 1, *more).error


@pytest.mark.parametrize(("width", "density"), [(1024, 0.04), (700, 0.5), (20, 0.3)])
def test_many_picks_by_the_kernel_equal_the_plain_ones(width, density):
    bits, picks = families(0, 1300, width, density), []
    for compiled in (False, True):
        with back_end(compiled):
            picks.append(
                cluster_fingerprints(bits).pick(1100, strategy="maxmin", already=range(90)).tolist()
            )
    assert picks[0] == picks[1]
