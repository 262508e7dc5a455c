"""A real cluster of separate processes, on loopback."""

import os
import signal
import socket
import sys
import time
from unittest import mock

import dask
import numpy as np
import oracle
import pytest
from distributed import Client, LocalCluster
from support import (
    SAMPLE_CSV,
    SAMPLE_SDF,
    back_end,
    cli,
    families,
    morgan,
    sample,
    warnings_allowed,
    written,
)

from chemclassix import (
    ChemclassixError,
    cluster_file,
    cluster_fingerprints,
    cluster_molecules,
    nearest,
    split,
)
from chemclassix.files import streams
from chemclassix.pipeline.job import Job
from chemclassix.runtime import dask as adapter
from chemclassix.runtime import dask_worker, spill
from chemclassix.search import searcher, shards

SMILES = ["?", *sample()]


def new_cluster(workers):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        **options,
    )


@pytest.fixture(scope="module")
def client():
    with new_cluster(2) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(autouse=True)
def many_blocks():
    with back_end(True), warnings_allowed(), mock.patch.object(searcher, "SMALLEST_BLOCK", 200_000):
        yield


def assert_identical(remote, local):
    assert remote == local
    assert remote.to_frame().equals(local.to_frame())
    for question in ((), (5,), (local[0][1], local[0][-1]), (local[0][1], local[1][0])):
        assert remote.explain(*question) == local.explain(*question)


def before_task(number, action):
    """Act in mid-run: just before the search sends out its task `number`."""
    submit, sent = adapter.DaskRunner._submit, []

    def spy(runner, shard, work):
        if shard is not None:
            sent.append(len(work))
            if len(sent) == number:
                action()
        return submit(runner, shard, work)

    return mock.patch.object(adapter.DaskRunner, "_submit", spy), sent


@pytest.mark.parametrize(
    "options",
    [{}, {"chain_guard": False}, {"min_pts": 9}, {"method": "butina"}, {"method": "series"}],
)
def test_every_method_gives_the_local_result(client, options):
    assert_identical(
        cluster_molecules(SMILES, client=client, **options), cluster_molecules(SMILES, **options)
    )


def test_fingerprints_files_and_the_command_line(client):
    fps = [morgan(smiles) for smiles in sample()]
    assert_identical(cluster_fingerprints(fps, client=client), cluster_fingerprints(fps))
    assert_identical(cluster_file(SAMPLE_SDF, client=client), cluster_file(SAMPLE_SDF))
    remote = cli("cluster", SAMPLE_CSV, "--scheduler", client.scheduler.address)
    assert remote.rows == cli("cluster", SAMPLE_CSV).rows


def test_each_worker_holds_one_shard_until_the_end(client):
    def shard_sizes():
        from chemclassix.runtime.dask_worker import _HELD

        return [len(held.rows) for held in _HELD.values()]

    held = []
    with before_task(3, lambda: held.extend(client.run(shard_sizes).values()))[0]:
        cluster_molecules(SMILES, client=client)
    (first,), (second,) = held
    assert first + second == len({morgan(smiles).ToBitString() for smiles in sample()})
    assert abs(first - second) <= 1
    assert not any(client.run(shard_sizes).values())


@pytest.mark.parametrize("options", [{}, {"chain_guard": False, "min_pts": 3}])
def test_shards_and_spilling_give_the_oracles_result(client, options):
    bits = families(3, 150, 200, 0.1)
    spy, sent = before_task(0, None)
    with (
        spy,
        mock.patch.object(searcher, "SMALLEST_BLOCK", 0),
        mock.patch.multiple(shards, MOST_QUERIES=40, MOST_TARGETS=30),
        mock.patch.object(spill, "RUN_BYTES", 80),
    ):
        remote = cluster_fingerprints(bits, client=client, **options)
    assert len(sent) > 10
    assert remote == oracle.tanimoto(bits, 0.4, **options)


def test_the_other_calls(client):
    assert nearest(SMILES, k=3, client=client).equals(nearest(SMILES, k=3))
    assert split(SMILES, client=client).test.tolist() == split(SMILES).test.tolist()
    first = cluster_molecules(SMILES[::2])
    assert first.extend(SMILES[1::2], client=client) == first.extend(SMILES[1::2])


@pytest.mark.parametrize("visible", [True, False])
def test_workers_read_the_files_that_they_can_see(client, tmp_path, visible):
    lines = [f"{smiles} m{at}\n" for at, smiles in enumerate(SMILES)]
    paths = [written(tmp_path / f"{n}.smi", "# note\n" + "".join(lines[n::2])) for n in (1, 0)]
    expected = cli("cluster", *paths, SAMPLE_SDF)
    seen_as = streams.Source.seen_as
    elsewhere = (
        seen_as if visible else lambda source: (str(tmp_path / "none"), *seen_as(source)[1:])
    )
    with (
        mock.patch.object(streams.Source, "seen_as", elsewhere),
        mock.patch.object(Job, "fingerprint", autospec=True, side_effect=Job.fingerprint) as here,
    ):
        found = cli("cluster", *paths, SAMPLE_SDF, "--scheduler", client.scheduler.address)
    assert found == expected
    assert here.call_count == (0 if visible else 3)


def test_workers_use_the_direct_reader(client):
    assert cluster_molecules(2 * SMILES, client=client).stats["readers"]["direct"] > 7700


@pytest.mark.parametrize("victims", [1, 2])
def test_killed_workers_cost_only_time(client, victims):
    client.wait_for_workers(2)
    pids = list(client.run(os.getpid).values())[:victims]
    spy, sent = before_task(4, lambda: [os.kill(pid, signal.SIGKILL) for pid in pids])
    with spy:
        remote = cluster_molecules(SMILES, client=client)
    assert len(sent) > 4
    assert_identical(remote, cluster_molecules(SMILES))
    client.wait_for_workers(2)


@pytest.mark.parametrize("package", ["rdkit", "chemclassix"])
def test_a_worker_with_another_version(client, package):
    def set_version(version):
        __import__(package).__version__ = version

    address = next(iter(client.nthreads()))
    client.run(set_version, "0.0", workers=[address])
    try:
        with pytest.raises(ChemclassixError, match=f"(?i){address} has {package} 0.0"):
            cluster_molecules(SMILES, client=client)
    finally:
        client.run(set_version, sys.modules[package].__version__)


def test_a_worker_that_joins_later_checks_its_own_version():
    with pytest.raises(ChemclassixError, match=r"has RDKit .* but this process has 0\.0"):
        dask_worker.run(dask_worker.versions() | {"RDKit": "0.0"}, None, b"")


def test_what_a_dead_driver_left_expires():
    with mock.patch.object(dask_worker, "IDLE_SECONDS", 0.2):
        dask_worker.receive(("left", 0), 1, 0, np.zeros((1, 1)))
        assert dask_worker.holds("left")
        deadline = time.monotonic() + 20
        while dask_worker.holds("left") and time.monotonic() < deadline:
            time.sleep(0.05)
    assert not dask_worker.holds("left")


def test_losing_the_workers_and_then_the_scheduler(tmp_path):
    with new_cluster(1) as cluster, dask.config.set({"chemclassix.patience": 1}):
        command = (
            "cluster",
            SAMPLE_CSV,
            "-o",
            tmp_path / "a.csv",
            "--scheduler",
            cluster.scheduler_address,
        )
        with before_task(3, lambda: cluster.scale(0))[0]:
            assert "no workers for 1 s" in cli(*command).error
        assert "no workers for 1 s" in cli(*command).error
        cluster.scale(1)
        cluster.wait_for_workers(1)
        with before_task(3, cluster.close)[0]:
            assert "Dask" in cli(*command).error
    assert list(tmp_path.iterdir()) == []


def test_an_unreachable_scheduler():
    with socket.socket() as unused, mock.patch.object(adapter, "CONNECT_SECONDS", 1):
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert (
            f"cannot reach a Dask scheduler at {address}"
            in cli("cluster", SAMPLE_SDF, "--scheduler", address).error
        )
