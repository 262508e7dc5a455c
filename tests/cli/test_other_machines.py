"""Damaged caches, sandboxes and full disks. What happens on Windows is simulated."""

import builtins
import errno
import io
import os
import signal
import subprocess
import sys
import threading
from unittest import mock

import pytest
from support import SAMPLE_CSV, cli, run_python, sample, written

from chemclassix import cluster_molecules
from chemclassix.cli.main import exit_code
from chemclassix.pipeline.job import Job

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")
KERNEL = "import chemclassix.search.kernels.forest"


@pytest.fixture
def small(tmp_path):
    return written(tmp_path / "a.smi", "CCO \u03b1-one\nCCCO b\n")


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_compiled_again(tmp_path, pattern):
    def notices():
        done = run_python("-c", KERNEL, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
        assert done.returncode == 0, done.stderr
        return done.stderr

    notices()
    for length, path in zip((0, 40), sorted(tmp_path.rglob(pattern)), strict=True):
        path.write_bytes(path.read_bytes()[:length])
    assert "compiling" in notices()
    assert notices() == ""


@posix_only
def test_a_full_cache_costs_only_time(tmp_path):
    limit = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (10, 10)); "
    done = run_python("-c", limit + KERNEL, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert (done.returncode, "cannot be stored" in done.stderr) == (0, True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have other cache folders")
def test_a_read_only_install_uses_the_users_cache_folder(tmp_path):
    refusing = (
        "import os; make = os.makedirs\n"
        "def refuse(path, **more):\n"
        "    if path.endswith('__pycache__'): raise PermissionError(13, 'read-only')\n"
        "    make(path, **more)\n"
        "os.makedirs = refuse\n"
    )
    places = {"XDG_CACHE_HOME": str(tmp_path), "NUMBA_CACHE_DIR": ""}
    assert "cannot" not in run_python("-c", refusing + KERNEL, env=os.environ | places).stderr
    assert list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize(
    "obstacle",
    [
        lambda: mock.patch.object(subprocess, "Popen", side_effect=BlockingIOError(11, "limit")),
        lambda: mock.patch.object(sys, "frozen", True, create=True),
        lambda: mock.patch.object(sys, "executable", "false"),
        lambda: mock.patch.object(threading.Thread, "start", side_effect=RuntimeError),
    ],
    ids=["process limit", "frozen", "embedded", "thread limit"],
)
def test_without_workers_the_work_is_done_here(obstacle):
    with obstacle():
        alone = cluster_molecules(sample(), parser="rdkit", n_jobs=2)
    assert alone == cluster_molecules(sample())


def test_wildcards_are_expanded(small, tmp_path):
    written(tmp_path / "b.smi", "CCN\n")
    written(tmp_path / "[b].txt", "CCCl\n")
    assert len(cli("cluster", tmp_path / "*.smi", tmp_path / "[b].txt").rows) == 4


def test_a_greek_name_on_a_western_console(small, tmp_path):
    cli("cluster", small, "--save", tmp_path / "saved")
    console = io.TextIOWrapper(io.BytesIO(), "cp1252")
    with mock.patch.object(sys, "stdout", console):
        assert exit_code(["explain", str(tmp_path / "saved"), "#0"]) == 0
    assert b"\\u03b1-one" in console.buffer.getvalue()


def test_a_closed_pipe_as_windows_reports_it(small):
    class Closed(io.BytesIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    with mock.patch.object(sys, "stdout", io.TextIOWrapper(Closed())):
        assert exit_code(["cluster", str(small)]) == 141


def test_an_output_that_is_open_in_excel(small, tmp_path):
    out, plain_open = written(tmp_path / "out.csv", "old"), open
    denied = PermissionError(errno.EACCES, "Permission denied")

    def locked(path, mode="r", *more, **others):
        if str(path) == str(out) and "+" in mode:
            raise denied
        return plain_open(path, mode, *more, **others)

    with (
        mock.patch.object(builtins, "open", locked),
        mock.patch.object(Job, "fingerprint", side_effect=AssertionError("work has started")),
    ):
        assert "open in another program" in cli("cluster", small, "-o", out).error
    with mock.patch.object(os, "replace", side_effect=denied):
        kept = cli("cluster", small, "-o", out).error.partition("kept in ")[2]
    with open(kept, encoding="utf-8") as file:
        assert (out.read_text(), file.read()) == ("old", cli("cluster", small).out)


@posix_only
def test_standard_output_by_name_appends(small, tmp_path):
    with open(log := written(tmp_path / "log", "before\n"), "ab") as file:
        command = [sys.executable, "-m", "chemclassix", "cluster", small, "-o", "/dev/stdout"]
        subprocess.run(command, stdout=file, check=True)
    assert log.read_text("utf-8") == "before\n" + cli("cluster", small).out


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid(), reason="only root may chown")
def test_a_replaced_file_keeps_its_owner(small, tmp_path):
    os.chown(out := written(tmp_path / "out.csv", "old"), 1234, 5678)
    cli("cluster", small, "-o", out)
    assert (out.stat().st_uid, out.stat().st_gid, out.read_text("utf-8")[:6]) == (
        1234,
        5678,
        "smiles",
    )


def after(code, *arguments):
    return run_python("-c", f"{code}; from chemclassix.cli.main import main; main()", *arguments)


@posix_only
def test_a_hang_up_leaves_no_draft(small, tmp_path):
    code = "import os, signal; os.fsync = lambda _: signal.raise_signal(signal.SIGHUP)"
    done = after(code, "cluster", small, "-o", tmp_path / "out.csv")
    assert (done.returncode, list(tmp_path.iterdir())) == (128 + signal.SIGHUP, [small])


@posix_only
@pytest.mark.parametrize("room", [3000, 100_000])
def test_a_full_disk_under_a_workbook(small, tmp_path, room):
    code = f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, ({room}, {room}))"
    done = after(code, "cluster", small if room < 10_000 else SAMPLE_CSV, "-o", tmp_path / "b.xlsx")
    assert (done.returncode, list(tmp_path.iterdir())) == (1, [small])
    assert "Traceback" not in done.stderr
    assert "b.xlsx" in done.stderr.splitlines()[-1]
