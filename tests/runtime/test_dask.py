"""A real cluster of separate processes, on loopback."""

import os
import signal
import socket
import sys
import time
from unittest import mock

import dask
import pytest
from distributed import Client, LocalCluster
from support import SAMPLE_CSV, SAMPLE_SDF, back_end, cli, morgan, sample, warnings_allowed

from chemclassix import ChemclassixError, cluster_file, cluster_fingerprints, cluster_molecules
from chemclassix.runtime import dask as adapter
from chemclassix.runtime import dask_worker
from chemclassix.search import searcher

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

    def spy(runner, work):
        if runner._space is not None:
            sent.append(len(work))
            if len(sent) == number:
                action()
        return submit(runner, work)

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


def test_fingerprints_travel_once_and_are_cleared_away(client):
    spy, sent = before_task(0, None)
    original = adapter.DaskRunner._on_workers
    with (
        spy,
        mock.patch.object(
            adapter.DaskRunner, "_on_workers", autospec=True, side_effect=original
        ) as calls,
    ):
        cluster_molecules(SMILES, client=client)
    (shipment,) = (call for call in calls.call_args_list if call.args[1] is dask_worker.receive)
    assert len(shipment.kwargs["only"]) == 2
    assert len(sent) > 10
    assert sum(sent) < len(shipment.args[-1]) / 5
    assert not any(client.run(dask_worker.holds, shipment.args[2]).values())


@pytest.mark.parametrize("victims", [1, 2])
def test_killed_workers_cost_only_time(client, victims):
    client.wait_for_workers(2)
    pids = list(client.run(os.getpid).values())[:victims]
    spy, sent = before_task(8, lambda: [os.kill(pid, signal.SIGKILL) for pid in pids])
    with spy:
        remote = cluster_molecules(SMILES, client=client)
    assert len(sent) > 8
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
        dask_worker.receive("left", 0, 1, b"")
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
