"""Every figure in an explanation is computed again with RDKit."""

import json
import re
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem, DataStructs
from rdkit.Chem.Scaffolds import MurckoScaffold
from scipy.sparse.csgraph import shortest_path
from support import back_end, bit_sets, bit_vectors, morgan, sample, warnings_allowed

from chemclassix import cluster_fingerprints, cluster_molecules

SETTINGS = st.sampled_from(
    [
        {},
        {"chain_guard": False},
        {"min_pts": 4},
        {"min_pts": 4, "chain_guard": False},
        {"min_pts": 3, "outliers": "label"},
        {"method": "butina"},
    ]
)
REAL = st.builds(
    lambda start, step: [morgan(s) for s in sample()[start::step][:70]],
    st.integers(0, 3000),
    st.integers(1, 5),
)
INPUTS = st.one_of(REAL, bit_sets(40).map(bit_vectors))


class Case:
    def __init__(self, fps, radius, options, compiled):
        with back_end(compiled), warnings_allowed():
            self.clusters = cluster_fingerprints(fps, radius, **options)
        self.similarity = np.array([DataStructs.BulkTanimotoSimilarity(fp, fps) for fp in fps])
        self.similarity[[not fp.GetNumOnBits() for fp in fps]] = 0  # older RDKits say 1
        self.labels, self.options = self.clusters.labels, options
        self.molecules = [self.clusters.explain(i) for i in range(len(fps))]
        self.start = [one.starting_point.index for one in self.molecules]
        self.floor = {"group": 1 - radius, "centroid": 1 - radius, "merge": 1 - 1.5 * radius}

    def check_figure(self, comparison):
        assert (
            comparison.similarity
            == self.similarity[comparison.source.index, comparison.target.index]
        )
        assert comparison.distance == pytest.approx(1 - comparison.similarity)

    def check_chain(self, chain, first, last):
        stops = [first, *(step.target.index for step in chain)]
        assert [step.source.index for step in chain] == stops[:-1]
        assert stops[-1] == last
        assert set(self.labels[stops]) == {self.labels[first]}
        for step in chain:
            self.check_figure(step)
            a, b = step.source.index, step.target.index
            moved = [self.molecules[end].status == "reassigned" for end in (a, b)]
            if step.kind == "min_pts":
                mover = a if moved[0] else b
                hosts = [s for s in self.start if self.molecules[s].status == "clustered"]
                assert sum(moved) == 1
                assert step.similarity == self.similarity[mover, hosts].max()
            else:
                assert step.threshold == pytest.approx(self.floor[step.kind])
                assert step.similarity >= step.threshold - 1e-12
                if step.kind == "merge":
                    assert (self.start[a], self.start[b], any(moved)) == (a, b, False)
                else:
                    assert self.start[a] == self.start[b] in (a, b)


CASES = st.builds(Case, INPUTS, st.sampled_from([0.3, 0.4, 0.45]), SETTINGS, st.booleans())


@given(CASES)
def test_one_molecule(case):
    lines = case.clusters.to_frame()
    for i, one in enumerate(case.molecules):
        assert one.cluster == case.labels[i]
        assert one.similarity == case.similarity[i, case.start[i]]
        if case.start[i] != i:
            assert lines.explanation[i].startswith(
                f"similarity {one.similarity:.3f} to #{case.start[i]},"
            )
        if one.cluster >= 0:
            case.check_chain(one.chain, i, case.clusters[one.cluster][0])
            assert lines.similarity[i] == case.similarity[i, one.representative.index]
        outside = (case.labels != one.cluster) & (case.labels >= 0)
        if outside.any():
            case.check_figure(one.nearest_outside)
            assert one.nearest_outside.similarity == case.similarity[i, outside].max()
        if one.status in ("reassigned", "outlier"):
            assert i in one.moved_from
            assert len(one.moved_from) < case.options["min_pts"]
        if "singleton" in one.status:
            nearest = np.delete(case.similarity[i], i).max(initial=0)
            assert (one.status == "false singleton") == (
                1 - nearest <= round(1 - case.floor["centroid"], 9)
            )


@given(CASES, st.randoms(use_true_random=False))
def test_a_pair(case, random):
    for _ in range(12):
        i = random.randrange(len(case.labels))
        j = random.choice([*np.argsort(-case.similarity[i])[:15].tolist(), 0])
        pair = case.clusters.explain(i, j)
        assert pair.similarity == case.similarity[i, j]
        assert json.loads(json.dumps(pair.to_dict()))["verdict"] == pair.verdict
        assert pair.same_cluster == (case.labels[i] == case.labels[j] >= 0)
        if pair.same_cluster:
            case.check_chain(pair.chain, i, j)
        elif pair.verdict != "outlier":
            ours, theirs = ([case.start[m] for m in case.clusters[c]] for c in pair.clusters)
            closest = pair.closest_starting_points
            case.check_figure(closest)
            assert closest.similarity == case.similarity[np.ix_(ours, theirs)].max()
            if "method" not in case.options:
                assert (pair.verdict == "no link") == (closest.similarity < pair.threshold)
                assert pair.verdict != "refused" or pair.pooled < pair.threshold


@pytest.mark.parametrize("guard", [True, False])
def test_chains_are_the_shortest_through_the_links_in_force(guard):
    fps = [morgan(smiles) for smiles in sample()[1000:1400]]
    case, bits = Case(fps, 0.4, {"chain_guard": guard}, compiled=False), np.array(fps)
    starts = sorted(set(case.start), key=lambda start: case.molecules[start].group)
    members = {start: [m for m, own in enumerate(case.start) if own == start] for start in starts}
    in_force, refused = np.zeros(case.similarity.shape), {}
    for a, b in sorted(combinations(starts, 2), key=lambda link: -case.similarity[link]):
        if case.similarity[a, b] < 0.4:
            break
        if members[a] is not members[b]:
            ours, theirs = bits[members[a], None], bits[members[b]]
            pooled = Fraction(int((ours & theirs).sum()), int((ours | theirs).sum()))
            if guard and pooled < Fraction(2, 5):
                refused[frozenset((a, b))] = float(pooled)
                continue
            joined = members[a] + members[b]
            members |= {start: joined for start in starts if start in joined}
        in_force[a, b] = 1
    lengths, verdicts = shortest_path(in_force, directed=False), set()
    for a, b in list(combinations(starts, 2))[::7]:
        pair = case.clusters.explain(a, b)
        verdicts.add(pair.verdict)
        assert (len(pair.chain) or np.inf) == lengths[a, b]
        assert not {frozenset((step.source.index, step.target.index)) for step in pair.chain} & set(
            refused
        )
        if pair.verdict == "refused":
            link = pair.closest_starting_points
            assert pair.pooled == pytest.approx(
                refused[frozenset((link.source.index, link.target.index))]
            )
    assert verdicts == {"same cluster", "no link", *["refused"] * guard}


def test_a_cluster():
    smiles = sample()[:300]
    clusters = cluster_molecules(smiles)
    table = clusters.summary([3, 1])
    assert table.index.tolist() == [3, 1]
    for number, row in table.iterrows():
        members = [smiles[member] for member in clusters[number]]
        pairs = [
            DataStructs.TanimotoSimilarity(*map(morgan, pair)) for pair in combinations(members, 2)
        ]
        scaffolds = [MurckoScaffold.MurckoScaffoldSmiles(member) for member in members]
        assert (row["size"], row.smiles) == (len(members), members[0])
        assert row.mean_similarity == pytest.approx(np.mean(pairs))
        assert row.scaffold_share == scaffolds.count(row.scaffold) / len(members)
        assert scaffolds.count(row.scaffold) == max(map(scaffolds.count, scaffolds))
        assert Chem.MolFromSmiles(members[0]).HasSubstructMatch(Chem.MolFromSmarts(row.core))


def test_names_are_used_and_bad_questions_are_refused():
    with warnings_allowed():
        clusters = cluster_molecules(
            ["CCCCCCO", "CCCCCCCO", "?", "C"], names=["hex", "hept", "x", "x"]
        )
    assert re.search(r"hex -> hept: similarity \d", str(clusters.explain("hex", "hept")))
    assert "invalid SMILES '?'" in str(clusters.explain(2)) + str(clusters.explain(0, 2))
    for key, message in (
        (4, "no molecule 4"),
        (-1, "no molecule -1"),
        ("y", "named 'y'"),
        ("x", "2, 3"),
    ):
        with pytest.raises(ValueError, match=message):
            clusters.explain(key)
