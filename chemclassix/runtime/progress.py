"""Progress bars that appear only once a stage has run for a while."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

from chemclassix.errors import InputError, warn

ProgressMode = bool | Literal["auto"]
Advance = Callable[[int], None]
QUIET_SECONDS = 2.0
# A stage that has run for the first time warns if it is heading for more than the second.
JUDGED_AFTER, HOPELESS = 30.0, 3600.0


def ignore(steps: int) -> None:
    """The `Advance` of work that shows no bar."""


class Progress:
    """Shows, and times, the stages of one run."""

    def __init__(self, mode: ProgressMode = False) -> None:
        if mode not in (True, False, "auto"):
            raise InputError(f"progress must be True, False or 'auto', not {mode!r}")
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._shown = watched if mode == "auto" else bool(mode)
        self._delay = QUIET_SECONDS if mode == "auto" else 0.0
        self.seconds: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str, total: int | None = None) -> Iterator[Advance]:
        began, done = time.perf_counter(), 0
        bar: Any = None
        warned = False

        def advance(steps: int) -> None:
            nonlocal bar, done, warned
            done, spent = done + steps, time.perf_counter() - began
            if total and done > 0 and spent > JUDGED_AFTER and not warned:
                left = spent * (total - done) / done
                if warned := left > HOPELESS:
                    warn(
                        f"at this rate the {name} stage needs about {left / 3600:.1f} hours more; "
                        "fewer molecules, more cores or another radius would shorten it"
                    )
            if bar is not None:
                bar.update(steps)
            elif self._shown and spent >= self._delay:
                bar = _new_bar(name, total, done, spent)

        try:
            yield advance
        finally:
            self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - began
            if bar is not None:
                bar.close()


def _new_bar(name: str, total: int | None, done: int, spent: float) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # without ipywidgets tqdm warns, then draws text
        from tqdm.auto import tqdm
    # Blocks are uneven, so the time left is judged by the whole stage so far.
    shape = "{l_bar}{bar}| {elapsed}, about {remaining} left" if total else None
    bar = tqdm(
        desc=name, total=total, unit="", unit_scale=True, leave=False, smoothing=0, bar_format=shape
    )
    bar.start_t -= spent
    bar.update(done)
    bar.refresh()
    return bar
