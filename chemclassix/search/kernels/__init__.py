"""Compiled loops. Importing one of these modules imports Numba, so callers do it late."""

import chemclassix.runtime.jit  # noqa: F401 (first, since it imports Numba safely)
