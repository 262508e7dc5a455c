"""Exact MaxMin picking, lazily: a candidate meets the newer picks only when it leads."""

from typing import Any

from chemclassix.runtime.jit import FLOAT, INT, helper, kernel, reads, writes
from chemclassix.search.kernels import vectors as v


@helper
def _ahead(bounds: Any, a: int, b: int) -> Any:
    return (bounds[a] > bounds[b]) | ((bounds[a] == bounds[b]) & (a < b))


@kernel(
    reads(), INT, reads(), reads(), writes(FLOAT), writes(), writes(), INT,
    writes(), writes(), INT, writes(),
)  # fmt: skip
def pick(
    rows: Any, words: int, pops: Any, points: Any, bounds: Any, met: Any, heap: Any, size: int,
    held_rows: Any, held_pops: Any, held: int, picks: Any,
) -> None:  # fmt: skip
    """Fills `picks` with candidates, whose rows follow the `held` ones.

    A candidate's bound is its distance to the first `met` of those held. `heap` has the `size`
    candidates that are left, the highest bound on top, ties to the lowest.
    """
    v.keep_loops_rolled()
    done = 0
    while done < len(picks):
        top = heap[0]
        row, pop, bound = points[top] * words, pops[points[top]], bounds[top]
        # Once it is well behind the lead, the rest can wait.
        other, enough = met[top], 0.97 * min(bound, 1.0)
        while other < held and bound >= enough:
            total = v.splat(0)
            for at in range(0, words, 8):
                shared = v.both(v.load(rows, row + at), v.load(held_rows, other * words + at))
                total = v.plus(total, v.lane_pops(shared))
            common = v.lane_sum(total)
            union = max(pop + v.get(held_pops, other) - common, 1)
            if union - common <= bound * union:
                bound = min(bound, (union - common) / union)
            other += 1
        if met[top] == held:
            for at in range(0, words, 8):
                v.store(held_rows, held * words + at, v.load(rows, row + at))
            held_pops[held], picks[done] = pop, top
            held, done, size = held + 1, done + 1, size - 1
            top = heap[size]
        else:
            bounds[top], met[top] = bound, other
        place = 0
        while 2 * place + 1 < size:
            left, right = 2 * place + 1, min(2 * place + 2, size - 1)
            child = right if _ahead(bounds, heap[right], heap[left]) else left
            if not _ahead(bounds, heap[child], top):
                break
            heap[place], place = heap[child], child
        heap[place] = top
