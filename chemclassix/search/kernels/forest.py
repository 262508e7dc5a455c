"""The engine's two sequential loops, compiled from their plain Python."""

from chemclassix.runtime.jit import kernel, reads, writes
from chemclassix.search import loops

connect = kernel(writes(), reads(), reads())(loops.connect)
claim = kernel(writes(), reads(), reads())(loops.claim)
