"""The loops of neighbour graphs, compiled from their plain Python."""

from numba import types

from chemclassix.runtime.jit import FLOAT, INT, kernel, reads, writes
from chemclassix.search import loops

keep_nearest = kernel(
    writes(FLOAT), writes(types.int32), writes(FLOAT), reads(), reads(), reads(FLOAT)
)(loops.keep_nearest)
move_nodes = kernel(
    reads(), reads(), reads(FLOAT), reads(FLOAT), INT, FLOAT, writes(), writes(FLOAT), writes(FLOAT)
)(loops.move_nodes)
