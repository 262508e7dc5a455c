"""Deals whole sets of molecules into parts of given sizes, with each class in proportion."""

from typing import Any

import numpy as np

from chemclassix.analysis.activity import is_blank, per_input, read
from chemclassix.errors import InputError
from chemclassix.runtime.arrays import Flags, Floats, Ints

# A column of numbers with more distinct values than this is cut into quantiles.
MOST_CLASSES, QUANTILES = 20, 5
# Of many classes, the rarest are balanced as one.
MOST_STRATA = 64


def strata(given: Any, count: int) -> Ints:
    """A class per input. Missing values are one."""
    if given is None:
        return np.zeros(count, np.int64)
    cells = per_input(given, count, "stratify")
    texts = np.array(["" if is_blank(cell) else str(cell) for cell in cells], object)
    distinct, classes, sizes = np.unique(texts, return_inverse=True, return_counts=True)
    try:
        measured = read(distinct, len(distinct), "stratify")
    except InputError:
        measured = None
    if measured and len(distinct) > MOST_CLASSES and np.isfinite(measured.values).mean() > 0.9:
        values = measured.values[classes]
        cuts = np.nanquantile(values, np.arange(1, QUANTILES) / QUANTILES)
        return np.where(np.isnan(values), QUANTILES, np.searchsorted(cuts, values))
    return np.minimum(np.argsort(np.argsort(-sizes, kind="stable")), MOST_STRATA)[classes]


def deal(sets: Ints, classes: Ints, shares: Floats, seed: int) -> Ints:
    """The part of each set. Large sets go first, at random among the parts that have room.

    With several classes, the best balanced of a few deals is taken.
    """
    table = class_table(sets, classes)
    count, kinds = len(table), table.shape[1] - 1
    wanted, random = shares[:, None] * table.sum(axis=0), np.random.default_rng(seed)
    weights = 1 / np.maximum(table.sum(axis=0), 1)
    weights[-1] *= 10

    def once() -> tuple[float, Ints]:
        room, parts = wanted.copy(), np.empty(count, np.int64)
        order = random.permutation(count)
        order = order[np.argsort(-table[order, -1], kind="stable")]
        for one, chance in zip(order.tolist(), random.random(count).tolist(), strict=True):
            row = table[one]
            fits = ((room + 0.5 >= row) | (row == 0)).all(axis=1)
            odds = (np.maximum(room @ (row * weights), 0) * fits).cumsum()
            if odds[-1] > 0:
                parts[one] = odds.searchsorted(chance * odds[-1], "right")
            else:
                parts[one] = (room @ (row * weights)).argmax()
            room[parts[one]] -= row
        return float((room**2 * weights).sum()), parts

    tries = 1 if kinds == 1 else max(1, min(20, 20_000 // count))
    return min((once() for _ in range(tries)), key=lambda tried: tried[0])[1]


def filled(sizes: Ints, target: float, slack: float, seed: int) -> Ints | None:
    """Sets whose sizes add up to within `slack` of `target`, if there are any."""
    order = np.random.default_rng(seed).permutation(len(sizes))
    large, small = order[sizes[order] > 2 * slack], order[sizes[order] <= 2 * slack]
    # The small ones can fill any gap finely enough; bit s says that large ones can add up to s.
    reachable = [1]
    for size in sizes[large].tolist():
        reachable.append(reachable[-1] | reachable[-1] << size)
    filler = np.concatenate([[0], sizes[small].cumsum()])
    bits = np.frombuffer(reachable[-1].to_bytes(int(sizes.sum()) // 8 + 1, "little"), np.uint8)
    sums = np.flatnonzero(np.unpackbits(bits, bitorder="little"))
    above = np.minimum(np.searchsorted(filler, target - sums), len(small))
    takes = np.stack([np.maximum(above - 1, 0), above])
    misses = abs(sums + filler[takes] - target)
    if misses.min() > slack:
        return None
    side, best = np.unravel_index(misses.argmin(), misses.shape)
    chosen, left = small[: takes[side, best]].tolist(), int(sums[best])
    for at in reversed(range(len(large))):
        if not reachable[at] >> left & 1:
            chosen.append(large[at])
            left -= int(sizes[large[at]])
    return np.array(chosen, np.int64)


def fitting(table: Ints, room: Floats) -> Flags:
    """Going down the rows of class counts, those that still fit in each class's `room`."""
    room, fits = room.copy(), np.zeros(len(table), bool)
    for at, row in enumerate(table):
        if ((row <= room) | (row == 0)).all():
            fits[at], room = True, room - row
    return fits


def class_table(sets: Ints, classes: Ints) -> Ints:
    """Per set, how many it has of each class, and in all."""
    count, kinds = int(sets.max()) + 1, int(classes.max()) + 1
    table = np.bincount(sets * kinds + classes, minlength=count * kinds).reshape(count, kinds)
    return np.column_stack([table, table.sum(axis=1)])
