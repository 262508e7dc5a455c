import tracemalloc
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from rdkit import Chem, DataStructs
from rdkit.Chem import AllChem
from rdkit.ML.Cluster import Butina as RDKit
from support import back_end, bit_sets, bit_vectors, both_back_ends, morgan, sample

from chemclassix import Butina, ChemclassixWarning, ClusterData, cluster_molecules
from chemclassix.engine import butina

CUTOFFS = st.sampled_from([0, 0.2, 0.3, 0.35, 0.4, 0.65, 1])
SEEDS, SIZES = st.integers(0, 2**32), st.integers(0, 30)
# Before it was rewritten, RDKit's took neither a square matrix nor points of several features.
IS_OLD = "compute_distance_matrix" not in vars(RDKit)
current_rdkit = pytest.mark.skipif(IS_OLD, reason="this RDKit's Butina cannot do it")


def rdkits(*arguments, **keywords):
    """With reordering, the old one leaves a cluster's members in the order of a Python set."""
    found = RDKit.ClusterData(*arguments, **keywords)
    return tuple((first, *sorted(rest)) for first, *rest in found) if IS_OLD else found


def distance_list(fps):
    rows = (DataStructs.BulkTanimotoSimilarity(fps[i], fps[:i]) for i in range(1, len(fps)))
    return [1 - similarity for row in rows for similarity in row]


def agree(*arguments, **keywords):
    ours = Butina.ClusterData(*arguments, **keywords)
    assert ours == rdkits(*arguments, **keywords)
    assert type(ours) is tuple
    assert all(type(member) is int for cluster in ours for member in cluster)


@given(SEEDS, SIZES, CUTOFFS, st.booleans(), st.sampled_from([list, tuple, np.array, np.float32]))
def test_flat_triangle(seed, size, cutoff, reordering, form):
    assume(not (IS_OLD and form is np.float32))  # it compared those in double precision
    tied = np.random.default_rng(seed).integers(0, 21, size * (size - 1) // 2) / 20
    agree(form((1 - tied).tolist()), size, cutoff, isDistData=True, reordering=reordering)


@current_rdkit
@given(SEEDS, SIZES, CUTOFFS, st.booleans(), st.booleans(), st.sampled_from([float, np.float32]))
def test_square_matrix(seed, size, cutoff, reordering, symmetric, dtype):
    matrix = (np.random.default_rng(seed).integers(0, 21, (size, size)) / 20).astype(dtype)
    matrix = np.maximum(matrix, matrix.T) if symmetric else matrix
    np.fill_diagonal(matrix, 0)
    agree(matrix, size, cutoff, isDistData=True, reordering=reordering)


@current_rdkit
@given(SEEDS, SIZES, CUTOFFS, st.booleans(), st.sampled_from([1, 2, 3, 20]))
def test_points(seed, size, cutoff, reordering, features):
    points = np.random.default_rng(seed).integers(0, 2 + 8 // features, (size, features)) / 10
    agree(points.tolist(), size, cutoff, reordering=reordering)
    agree(points, size, cutoff, False, RDKit.EuclideanDist, reordering)


@given(st.lists(st.text("abc", max_size=5), max_size=25), CUTOFFS, st.booleans())
def test_any_objects_with_a_distance_function(words, cutoff, reordering):
    def lopsided(a, b):
        return len(set(a) ^ set(b)) / 10 + len(a) / 20

    agree(words, len(words), cutoff, distFunc=lopsided, reordering=reordering)


@both_back_ends
@given(bit_sets(), CUTOFFS, st.booleans(), st.sampled_from([0, 10**6]))
def test_bit_vectors(compiled, bits, cutoff, reordering, most_listed):
    fps = bit_vectors(bits)
    expected = rdkits(distance_list(fps), len(fps), cutoff, True, reordering=reordering)
    with back_end(compiled), mock.patch.object(butina, "MOST_LISTED", most_listed):
        assert Butina.ClusterData(fps, len(fps), cutoff, reordering=reordering) == expected


def test_a_distance_function_is_honoured_for_bit_vectors():
    fps = [morgan(smiles) for smiles in sample()[:80]]
    agree(fps, 80, 0.35, distFunc=lambda a, b: 1 - DataStructs.DiceSimilarity(a, b))


def test_conformer_rmsd_list():
    mol = Chem.AddHs(Chem.MolFromSmiles("OCCCCCN"))
    AllChem.EmbedMultipleConfs(mol, 20, randomSeed=1)
    agree(AllChem.GetConformerRMSMatrix(mol), 20, 1.3, isDistData=True, reordering=True)


@pytest.mark.parametrize("reordering", [False, True])
def test_three_thousand_real_molecules(reordering):
    fps = [morgan(smiles) for smiles in sample()[:3000]]
    distances = distance_list(fps)
    expected = rdkits(distances, 3000, 0.35, True, reordering=reordering)
    assert Butina.ClusterData(distances, 3000, 0.35, True, reordering=reordering) == expected
    for compiled in (False, True):
        with back_end(compiled):
            assert Butina.ClusterData(fps, 3000, 0.35, reordering=reordering) == expected
    if not reordering:
        assert cluster_molecules(sample()[:3000], 0.35, method="butina") == expected


@pytest.mark.parametrize("function", [Butina.ClusterData, ClusterData])
def test_memory_stays_linear(function):
    triangle = np.random.default_rng(0).random(3000 * 2999 // 2, np.float32)
    with back_end(False):
        for arguments in ((triangle, 3000, 0.001, True), ([morgan("CCO")] * 30_000, 30_000, 0.4)):
            tracemalloc.start()
            function(*arguments)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            assert peak < 25e6


@pytest.mark.parametrize("function", [Butina.ClusterData, ClusterData])
@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([0.1, 0.2], 3, 0.2, True), ValueError, "3 distances or a 3 x 3"),
        ((np.zeros((3, 4)), 3, 0.2, True), ValueError, r"shape \(3, 4\)"),
        ((iter([0.1]), 2, 0.2, True), TypeError, "list, tuple or array"),
        (([0.1, 0.2, np.nan], 3, 0.2, True), ValueError, "points 2 and 1 is NaN"),
        (([[0, 1], [1, np.nan]], 2, 0.2), ValueError, "point 1"),
        (([[0], [1]], 3, 0.2), IndexError, "nPts is 3"),
        (([[0], [1]], 2, np.nan), ValueError, "(?i)nan"),
        (("ab", 2, 0.2, False, lambda a, b: np.nan), ValueError, "distFunc gave NaN"),
        ((["a", "b"], 2, 0.2), TypeError, "distFunc"),
    ],
)
def test_bad_arguments(function, arguments, error, message):
    with pytest.raises(error, match=message):
        function(*arguments)


@pytest.mark.parametrize("function", [Butina.ClusterData, ClusterData])
def test_similarities_are_noticed(function):
    with pytest.warns(ChemclassixWarning, match="looks like similarities"):
        function(np.eye(3), 3, 0.2, isDistData=True)
