"""Runs one contender in a process of its own, and reports its median time and peak memory."""

import importlib
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench import peak

SCRIPTS = Path(__file__).resolve().parents[1]
# A slow contender is not repeated once it has had this long.
BUDGET_SECONDS = 40


@dataclass(frozen=True)
class Measurement:
    seconds: float
    runs: int
    megabytes: float
    # What the run nearest the median returned.
    details: dict[str, Any]

    def __str__(self) -> str:
        return f"{seconds(self.seconds)}, {self.megabytes:,.0f} MB"


def measure(
    contender: str, path: Path, repeats: int = 5, env: dict[str, str] | None = None, **options: Any
) -> Measurement:
    """`contender` is "module.function" in this package: it sets up, and returns what to time."""
    request = json.dumps([contender, str(path), repeats, options])
    command = [sys.executable, "-m", "bench.measure", request]
    done = subprocess.run(
        command, cwd=SCRIPTS, env=os.environ | (env or {}), capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(f"{contender} failed with code {done.returncode}:\n{done.stderr}")
    return Measurement(*json.loads(done.stdout.splitlines()[-1]))


_PEAK_AT_EXIT = (
    "import atexit, sys; from bench.peak import megabytes\n"
    "atexit.register(lambda: print(megabytes(), file=sys.stderr))\n"
)
COMMAND_LINE = "from chemclassix.cli.main import main; main()"


def whole_process(code: str, *arguments: Any, env: dict[str, str] | None = None) -> Measurement:
    """From the start of Python to its exit."""
    command = [sys.executable, "-c", _PEAK_AT_EXIT + code, *map(str, arguments)]
    began = time.perf_counter()
    done = subprocess.run(
        command, cwd=SCRIPTS, env=os.environ | (env or {}), capture_output=True, text=True
    )
    took = time.perf_counter() - began
    if done.returncode:
        raise RuntimeError(f"{arguments} failed with code {done.returncode}:\n{done.stderr}")
    return Measurement(took, 1, float(done.stderr.split()[-1]), {})


def in_turns(rounds: int, *contenders: Callable[[], Measurement]) -> list[Measurement]:
    """Medians of alternating runs, so that a busy minute on the machine hits all alike."""
    runs = [[contender() for contender in contenders] for _ in range(rounds)]
    return [
        sorted(own, key=lambda run: run.seconds)[rounds // 2] for own in zip(*runs, strict=True)
    ]


RACE = ["work", "peer (threads)", "peer", "ours", "times faster"]


def race(work: str, peer: str, theirs: Measurement, ours: Measurement) -> list[Any]:
    return [work, peer, theirs, ours, times(theirs.seconds / ours.seconds)]


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value < 100 else f"{value:,.0f} s"


def times(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio < 10 else f"{ratio:.1f}" if ratio < 100 else f"{ratio:,.0f}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Markdown, each row as soon as it has been measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def _serve(contender: str, path: str, repeats: int, options: dict[str, Any]) -> None:
    module, function = contender.split(".")
    run = getattr(importlib.import_module(f"bench.{module}"), function)(path, **options)
    runs: list[tuple[float, Any]] = []
    while len(runs) < repeats and sum(took for took, _ in runs) < BUDGET_SECONDS:
        began = time.perf_counter()
        details = run() or {}
        runs.append((time.perf_counter() - began, details))
    runs.sort(key=lambda one: one[0])
    median = statistics.median(took for took, _ in runs)
    print(json.dumps([median, len(runs), peak.megabytes(), runs[len(runs) // 2][1]]))


if __name__ == "__main__":
    _serve(*json.loads(sys.argv[1]))
