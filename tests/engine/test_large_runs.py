"""What only large runs do, forced on small ones."""

import errno
import tempfile
from unittest import mock

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import back_end, both_back_ends, families, morgan, sample, warnings_allowed

from chemclassix import ChemclassixError, ChemclassixWarning, cluster_fingerprints
from chemclassix.engine import endgame, merge
from chemclassix.fingerprints.packed import pack
from chemclassix.runtime import resources, spill
from chemclassix.runtime.progress import Progress
from chemclassix.search import bit_lists, searcher
from chemclassix.search.bits import to_words
from chemclassix.search.kernels import listed_search


def real(step):
    return [morgan(smiles) for smiles in sample()[::step]]


def by_lists():
    return mock.patch.multiple(bit_lists, SMALLEST_SPACE=0, _PER_COLUMN=1e12)


@settings(max_examples=40)
@given(
    st.integers(0, 999),
    st.sampled_from([(13, 0.3), (167, 0.3), (1024, 0.04), (1024, 0.5), (2048, 0.1)]),
    st.sampled_from([0, 0.2, 0.4, 0.6]),
)
def test_lists_of_rare_bits_equal_the_oracle(seed, shape, radius):
    bits = families(seed, 60, *shape)
    with back_end(True), by_lists(), mock.patch.object(searcher, "SMALLEST_BLOCK", 0):
        assert cluster_fingerprints(bits, radius) == oracle.tanimoto(bits, radius)


@pytest.mark.parametrize("options", [{}, {"method": "butina"}, {"radius": 0.2, "min_pts": 4}])
def test_lists_of_rare_bits_on_real_molecules(options):
    with (
        back_end(True),
        by_lists(),
        mock.patch.object(searcher, "SMALLEST_BLOCK", 500),
        mock.patch.object(listed_search, "scan", wraps=listed_search.scan) as scan,
    ):
        listed = cluster_fingerprints(real(1), **options)
    assert scan.called
    assert listed == cluster_fingerprints(real(1), **options)


@both_back_ends
@pytest.mark.parametrize("most_counts", [0, 1 << 23], ids=["second band", "endgame"])
@pytest.mark.parametrize("scale", [3.8, 4, 4.3, 5])
def test_dense_merges_equal_the_oracle(compiled, most_counts, scale):
    fps, options = real(25), {"radius": 0.2, "merge_scale": scale}
    with (
        back_end(compiled),
        warnings_allowed(),
        mock.patch.multiple(merge, DENSE=1, FIRST_LINKS=1),
        mock.patch.object(endgame, "MOST_COUNTS", most_counts),
        mock.patch.object(endgame, "finish", wraps=endgame.finish) as finish,
        mock.patch.object(
            endgame._Clusters, "join", autospec=True, side_effect=endgame._Clusters.join
        ) as joins,
    ):
        clusters = cluster_fingerprints(fps, **options)
    assert finish.called
    assert joins.called == bool(most_counts)
    assert clusters == oracle.tanimoto([list(one) for one in fps], **options)


def test_links_spill_to_the_chosen_folder_and_leave_nothing(tmp_path):
    with (
        mock.patch.object(spill, "RUN_BYTES", 800),
        mock.patch.object(tempfile, "TemporaryFile", wraps=tempfile.TemporaryFile) as opened,
    ):
        spilled = cluster_fingerprints(real(4), temp_dir=tmp_path)
    assert opened.call_args.kwargs["dir"] == tmp_path
    assert spilled == cluster_fingerprints(real(4))
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(ChemclassixError, match="must be a folder"):
        cluster_fingerprints(real(99), temp_dir=tmp_path / "none")


def test_a_full_disk_names_the_folder(tmp_path):
    full = mock.Mock(**{"write.side_effect": OSError(errno.ENOSPC, "No space left on device")})
    with (
        mock.patch.object(spill, "RUN_BYTES", 800),
        mock.patch.object(tempfile, "TemporaryFile", return_value=full),
        pytest.raises(ChemclassixError, match=rf"{tmp_path.name}: .*No space left.*--temp-dir"),
    ):
        cluster_fingerprints(real(4), temp_dir=tmp_path)
    assert full.close.called


def test_a_memory_mapped_array_is_taken_as_it_is(tmp_path):
    bits = families(0, 300, 1024, 0.05)
    np.save(tmp_path / "a.npy", np.packbits(bits, axis=1))
    mapped = np.load(tmp_path / "a.npy", mmap_mode="r")
    assert np.shares_memory(to_words(pack(mapped, packed=True).packed), mapped)
    with back_end(True):
        assert cluster_fingerprints(mapped, packed=True) == cluster_fingerprints(bits)


def test_a_hopeless_run_says_so_early():
    with (
        mock.patch.multiple(resources, SMALL_BYTES=0, free_memory=lambda: 1000),
        pytest.warns(ChemclassixWarning, match="GB more memory"),
    ):
        cluster_fingerprints(real(9))
    with (
        mock.patch.object(merge, "SMALL_BYTES", 0),
        mock.patch.object(resources, "SMALL_BYTES", 0),
        mock.patch("shutil.disk_usage", return_value=mock.Mock(free=10)),
        pytest.warns(ChemclassixWarning, match="links between groups need .* temp_dir"),
    ):
        cluster_fingerprints(real(9))
    with (
        mock.patch("time.perf_counter", side_effect=[0, 10, 100, 200, 300]),
        pytest.warns(ChemclassixWarning, match=r"merge stage needs about 1\.4 hours") as warned,
        Progress().stage("merge", 100) as advance,
    ):
        for _ in range(3):
            advance(1)
    assert len(warned) == 1
