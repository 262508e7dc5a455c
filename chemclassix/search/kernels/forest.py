"""The engine's two sequential loops, compiled from their plain Python."""

from chemclassix.search import forest
from chemclassix.search.kernels.jit import kernel, reads, writes

connect = kernel(writes(), reads(), reads())(forest.connect)
claim = kernel(writes(), reads(), reads())(forest.claim)
