from fractions import Fraction

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdkit import Chem, DataStructs
from support import SAMPLE_SDF, back_end, bit_sets, both_back_ends, cli, morgan, sample, written

from chemclassix import ChemclassixWarning, fingerprint_molecules, nearest


@both_back_ends
@settings(max_examples=80)
@given(
    bit_sets(),
    st.booleans(),
    st.sampled_from([(1, None), (3, None), (99, None), (2, 0.3), (None, 0), (None, 0.55)]),
)
def test_equals_brute_force(compiled, bits, alone, wanted):
    (k, radius), (ours, theirs) = wanted, (bits, bits) if alone else (bits[::3], bits[1:])
    expected = []
    for query, row in enumerate(oracle.similarities(ours, theirs) if len(theirs) else ()):
        hits = [at for at in range(len(row)) if not (alone and at == query)]
        hits = [at for at in hits if radius is None or 1 - row[at] <= Fraction(str(radius))]
        hits = sorted(hits, key=lambda at: -row[at])[:k]
        expected += [(query, rank, at, float(row[at])) for rank, at in enumerate(hits, 1)]
    with back_end(compiled):
        found = nearest(ours, None if alone else theirs, k, radius)
    assert list(found.itertuples(index=False, name=None)) == expected
    assert list(found) == ["query", "rank", "hit", "similarity"]


def test_equals_rdkit_and_keeps_positions():
    queries, library = ["?", *sample()[::200]], [None, *sample()[1::2]]
    with pytest.warns(ChemclassixWarning, match="position 0"):
        found = nearest(queries, [one and Chem.MolFromSmiles(one) for one in library], k=5)
    vectors = [morgan(smiles) for smiles in library[1:]]
    assert found["query"].unique().tolist() == list(range(1, len(queries)))
    for query, rows in found.groupby("query"):
        similar = np.array(DataStructs.BulkTanimotoSimilarity(morgan(queries[query]), vectors))
        best = np.argsort(-similar, kind="stable")[:5]
        assert (rows.hit.tolist(), rows.similarity.tolist()) == (
            (best + 1).tolist(),
            similar[best].tolist(),
        )


def test_queries_follow_the_librarys_fingerprint():
    library = fingerprint_molecules(sample()[:50], fingerprint="torsion")
    assert nearest(sample()[7:8], library).similarity.tolist() == [1]
    with pytest.raises(ValueError, match=r"1024 bits, .* 2048"):
        nearest([morgan("CCO")], library)
    with pytest.raises(ValueError, match="k or a radius"):
        nearest(["C"], k=None)
    assert nearest([], library).empty and nearest(["C"], []).empty and nearest(["C"]).empty


def test_the_command(tmp_path):
    known = next(iter(Chem.SDMolSupplier(str(SAMPLE_SDF))))
    queries = written(tmp_path / "q.csv", f"id,smiles\na,{Chem.MolToSmiles(known)}\nb,?\nc,CCO\n")
    done = cli("nearest", queries, SAMPLE_SDF, "-k", 2)
    a, b, c = done.rows
    assert (a["classix_nearest"], float(a["classix_nearest_similarity"])) == (
        known.GetProp("_Name"),
        1,
    )
    assert (b["classix_nearest"], bool(b["classix_error"])) == ("", True)
    assert float(c["classix_nearest_similarity_2"]) <= float(c["classix_nearest_similarity"]) < 0.3
    assert "1 of 2 molecules (50.0%) are new" in done.err
    assert [row["classix_nearest"] for row in cli("nearest", queries).rows] == ["c", "", "a"]
    assert "already an input" in cli("nearest", SAMPLE_SDF, queries, "-o", queries).error
