"""Compiled loops. Importing one of these modules imports Numba, so callers do it late."""

from chemclassix.runtime.signals import interrupts_deferred

with interrupts_deferred():  # a half-imported Numba would fail the next call too
    import numba  # noqa: F401
