"""The direct reader's compiled steps. Importing one imports Numba, so callers do it late.

Each step either does just what RDKit does or declines. All indexing is plain, so that
NUMBA_BOUNDSCHECK=1 sees every access.
"""

import chemclassix.runtime.jit  # noqa: F401 (first, since it imports Numba safely)
