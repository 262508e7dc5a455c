"""Union-find forests, worked on by the plain loops or by their compiled twins."""

from collections.abc import Callable

import numpy as np

from chemclassix.runtime.arrays import Ints
from chemclassix.search.loops import claim, connect

__all__ = ["claim", "connect", "fastest", "roots"]

Loop = Callable[[Ints, Ints, Ints], None]


def fastest(loop: Loop, compiled: bool) -> Loop:
    if not compiled:
        return loop
    from chemclassix.search.kernels import forest

    kernel: Loop = getattr(forest, loop.__name__)
    return kernel


def roots(parents: Ints) -> Ints:
    while not np.array_equal(above := parents[parents], parents):
        parents = above
    return parents
