"""What can be seen only from outside a process: imports, pipes, signals and dying workers."""

import contextlib
import gzip
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import SAMPLE_CSV, SAMPLE_SDF, cli, run_python, sample, written

from chemclassix.search.tanimoto import load_kernels

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these use POSIX signals and pipes")
COMMAND = [sys.executable, "-m", "chemclassix", "cluster"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
READ_SAMPLE = (
    f"import csv; smiles = [row['smiles'] for row in csv.DictReader(open({str(SAMPLE_CSV)!r}))]\n"
)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def test_a_small_job_imports_neither_numba_nor_dask():
    done = run_python(
        "-c",
        READ_SAMPLE + "import sys, chemclassix\n"
        "clusters = chemclassix.cluster_molecules(smiles[:1000], min_pts=2)\n"
        "clusters.explain(0, 1), clusters.assign(smiles[:5])\n"
        "print({'numba', 'dask', 'distributed', 'sklearn', 'matplotlib'} & set(sys.modules))",
    )
    assert (done.stdout, done.stderr) == ("set()\n", "")


def test_a_script_without_a_main_guard_compiles_once_and_says_so(tmp_path):
    script = written(
        tmp_path / "job.py",
        READ_SAMPLE + "from chemclassix import cluster_molecules\n"
        "print(len(cluster_molecules(smiles + [s + '.O' for s in smiles], n_jobs=2).labels))",
    )
    first, second = (
        run_python(script, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}) for _ in "12"
    )
    assert first.stdout == second.stdout == f"{2 * len(sample())}\n"
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")


def test_standard_input():
    done = subprocess.run([*COMMAND, "-"], input=gzip.compress(SAMPLE_SDF.read_bytes()), **PIPES)
    assert done.stdout.decode() == cli("cluster", SAMPLE_SDF).out


def test_a_closed_pipe_is_quiet():
    with subprocess.Popen([*COMMAND, SAMPLE_CSV], **PIPES) as process:
        assert process.stdout.readline().startswith(b"id,smiles")
        process.stdout.close()
        read, choices = process.stderr.read().decode().splitlines()
        assert read == f"Read 3,903 records from {SAMPLE_CSV}."
        assert choices.endswith("names from 'id'.")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_under_standard_output():
    with open("/dev/full", "wb") as full:
        done = subprocess.run(
            [*COMMAND, SAMPLE_SDF], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert done.returncode == 1
    assert done.stderr.splitlines()[2:] == ["chemclassix: error: output: No space left on device"]


@contextlib.contextmanager
def busy_with_workers(tmp_path):
    load_kernels()  # or, run first, the command would also say that it compiles
    lines = (f"{smiles}.[{n}He]\n" for n in range(1, 60) for smiles in sample())
    command = [
        *COMMAND,
        written(tmp_path / "a.smi", "".join(lines)),
        "-o",
        tmp_path / "b.csv",
        "-j2",
        "--parser=rdkit",
    ]
    with subprocess.Popen(command, start_new_session=True, text=True, **PIPES) as process:

        def workers():
            children = psutil.Process(process.pid).children()
            return [child for child in children if child.cpu_times().user > 1]

        try:
            yield process, wait_for(workers)
        finally:
            process.kill()
    assert [path.name for path in tmp_path.iterdir()] == ["a.smi"]


def test_a_dead_worker_is_an_error(tmp_path):
    with busy_with_workers(tmp_path) as (process, workers):
        workers[0].kill()
        _, err = process.communicate(timeout=60)
    assert process.returncode == 1
    assert err.startswith("chemclassix: error: a worker process died")
    assert err.count("\n") == 1


def test_ctrl_c_stops_the_workers_too(tmp_path):
    with busy_with_workers(tmp_path) as (process, workers):
        os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (130, "chemclassix: error: interrupted\n")
    assert psutil.wait_procs(workers, timeout=30)[1] == []


def test_ctrl_c_is_not_lost_while_numba_loads_a_kernel():
    done = run_python(
        "-c",
        "import signal\n"
        "from numba.core.codegen import CPUCodeLibrary as Library\n"
        "hook = Library._object_getbuffer_hook\n"
        "def interrupted(module):\n"
        "    signal.raise_signal(signal.SIGINT)\n"
        "    return hook(module)\n"
        "Library._object_getbuffer_hook = staticmethod(interrupted)\n"
        "try:\n"
        "    import chemclassix.search.kernels.forest\n"
        "except KeyboardInterrupt:\n"
        "    print('stopped')",
    )
    assert done.stdout == "stopped\n"
    assert "Exception ignored" not in done.stderr


def test_ctrl_c_cannot_land_inside_llvm():
    done = run_python(
        "-c",
        "import signal\n"
        "from llvmlite.binding.ffi import ObjectRef\n"
        "exposed = set()\n"
        "def watched(method):\n"
        "    def call(*arguments):\n"
        "        exposed.add(signal.getsignal(signal.SIGINT) is signal.default_int_handler)\n"
        "        return method(*arguments)\n"
        "    return call\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "ObjectRef.__init__ = watched(ObjectRef.__init__)\n"
        "ObjectRef.close = watched(ObjectRef.close)\n"
        "from chemclassix.search.kernels import forest, norms, pools, sliced_search\n"
        "print(exposed)",
    )
    assert done.stdout == "{False}\n"


def test_a_kill_while_writing_leaves_the_only_copy_whole(tmp_path):
    path = written(tmp_path / "a.csv", SAMPLE_CSV.read_bytes())
    # Drawing up mol blocks is slow enough to be caught in the act.
    with subprocess.Popen(
        [*COMMAND, path, "-o", path, "--output-format", "sdf", "-j1"], **PIPES
    ) as process:

        def draft_has_content():
            with contextlib.suppress(FileNotFoundError):
                return any(draft.stat().st_size for draft in tmp_path.glob(".*.part"))

        wait_for(draft_has_content)
        process.kill()
    assert path.read_bytes() == SAMPLE_CSV.read_bytes()
