"""Training and test sets with no pair between them within the radius."""

import numbers
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chemclassix.analysis import cutting, dealing
from chemclassix.analysis.nearest import among_points
from chemclassix.engine.classix import classix
from chemclassix.engine.merge import merge_all
from chemclassix.engine.settings import Settings
from chemclassix.errors import ChemclassixWarning, InputError, warn
from chemclassix.fingerprints.packed import Fingerprints, valid_positions
from chemclassix.pipeline.job import Job
from chemclassix.runtime.arrays import Flags, Floats, Ints, totals
from chemclassix.search.protocol import Pairs
from chemclassix.search.searcher import Searcher
from chemclassix.search.threshold import Threshold

# The test set may miss its size by this share of the molecules.
SLACK = 0.02
TRAIN, TEST, UNUSED = range(3)


@dataclass(frozen=True, eq=False, repr=False)
class Split:
    """Ascending input positions. `print` it for the spread of the similarities.

    Attributes
    ----------
    train, test, unused : ndarray
        `unused` has the invalid inputs, and any that had to go from between the other two.
    similarities : ndarray
        For each of `test`, its similarity to the nearest training molecule.
    """

    train: Ints
    test: Ints
    unused: Ints
    similarities: Floats

    def __repr__(self) -> str:
        spread = np.quantile(self.similarities, [0, 0.25, 0.5, 0.75, 1]).tolist()
        return (
            f"{len(self.train):,} train, {len(self.test):,} test, {len(self.unused):,} unused. "
            "Similarity of a test molecule to its nearest training molecule: lowest {:.2f}, "
            "quartiles {:.2f}, {:.2f} and {:.2f}, highest {:.3f}."
        ).format(*spread)


Split.__module__ = "chemclassix"  # what pickles name, wherever it moves


def checked_size(test_size: object) -> float:
    whole = isinstance(test_size, numbers.Integral) and not isinstance(test_size, bool)
    if not isinstance(test_size, numbers.Real) or not 0 < float(test_size) < (
        np.inf if whole else 1
    ):
        raise InputError(
            f"test_size must be a share between 0 and 1, or a whole number, not {test_size!r}"
        )
    return float(test_size)


class _Molecules:
    """The valid inputs as points, and the connected components that the radius makes of them."""

    def __init__(self, searcher: Searcher, point_of: Ints, radius: Threshold, job: Job) -> None:
        self.searcher, self.point_of, self.radius, self.job = searcher, point_of, radius, job
        self.weights = np.bincount(point_of, minlength=len(searcher.space))
        self.points = points = np.arange(len(searcher.space))
        with job.progress.stage("components", len(points) * (len(points) - 1) // 2) as advance:
            self.components = _dense(merge_all(searcher, points, points, radius, advance))
        self.sizes = totals(self.components, self.weights, 0)

    def units(self) -> Iterator[Ints]:
        """What to cut along, from coarse to fine: clusters, groups, fingerprints."""
        with warnings.catch_warnings(action="ignore", category=ChemclassixWarning):
            trace = classix(self.searcher, self.point_of, Settings(self.radius), self.job.progress)
        yield from (trace.merged[trace.group_of], trace.group_of, self.points)

    def near(self, these: Flags, others: Flags) -> Flags:
        """Those of `these` that are within the radius of one of the `others`."""
        flags = np.zeros(len(these), bool)
        for found in self.searcher.search(
            np.flatnonzero(these), np.flatnonzero(others), self.radius, _queries
        ):
            flags[found] = True
        return flags


def _queries(chunks: Iterator[Pairs], queries: Ints, targets: Ints) -> Ints:
    return np.unique(np.concatenate([queries[:0], *(np.unique(one.queries) for one in chunks)]))


def _dense(labels: Ints) -> Ints:
    return np.unique(labels, return_inverse=True)[1]


def split(
    fps: Fingerprints, test_size: float, radius: Threshold, classes: Ints, seed: int, job: Job
) -> Split:
    valid = valid_positions(fps)
    target = test_size * len(valid) if test_size < 1 else test_size
    if len(valid) < 2 or target >= len(valid):
        raise InputError(f"{len(valid):,} valid molecules are too few for this split")
    space, point_of = job.sorted(fps)
    with job.searching(space) as searcher:
        molecules = _Molecules(searcher, point_of, radius, job)
        target = min(max(target, 1), len(valid) - 1)
        sides = _sides(molecules, classes[valid], target, max(SLACK * len(valid), 0.5), seed)
        if molecules.near(sides == TEST, sides == TRAIN).any():
            raise RuntimeError("a test molecule is within the radius of a training molecule")
        sides = sides[point_of]
        test, train = point_of[sides == TEST], point_of[sides == TRAIN]
        similarities = among_points(searcher, test, train, 1, None, job.progress).similarity
    if lost := np.count_nonzero(sides == UNUSED):
        warn(
            f"{molecules.sizes.max() / len(valid):.0%} of the molecules are connected within the "
            f"radius, so that set had to be cut, and {lost:,} molecules at the cut are unused; "
            "a smaller radius connects fewer"
        )
    unused = np.sort(np.concatenate([valid[sides == UNUSED], np.fromiter(fps.invalid, np.int64)]))
    return Split(valid[sides == TRAIN], valid[sides == TEST], unused, similarities)


def _sides(molecules: _Molecules, classes: Ints, target: float, slack: float, seed: int) -> Ints:
    """Per point."""
    total, sets = len(classes), molecules.components
    # Neither side may be empty.
    slack = min(slack, target - 0.5, total - target - 0.5)
    if (found := _whole(molecules, sets, classes, target, slack, seed)) is not None:
        return found

    # Cut the largest for what the others that fit cannot supply.
    table, largest = (
        dealing.class_table(sets[molecules.point_of], classes),
        molecules.sizes.argmax(),
    )
    room = table.sum(axis=0) * target / total
    room[-1] = target - slack - 0.5
    others = np.argsort(-molecules.sizes, kind="stable")[1:]
    taken = others[dealing.fitting(table[others], room)]
    room, supplied = room - table[taken].sum(axis=0), molecules.sizes[taken].sum()
    room[-1] = np.inf
    points = np.flatnonzero(sets == largest)
    wanted = target - slack - supplied, target + slack - supplied
    searcher, weights, radius = molecules.searcher, molecules.weights, molecules.radius
    for units in molecules.units():
        with molecules.job.progress.stage("cut"):
            own = _dense(np.where(sets == largest, units, -1)) - (len(points) < len(sets))
            table = dealing.class_table(own[molecules.point_of] + 1, classes)[1:]
            order = cutting.peeling_order(searcher, points, own[points], table[:, -1], radius, seed)
            # Those that would overfill a class go last.
            order = order[np.argsort(~dealing.fitting(table[order], 1.3 * room), kind="stable")]
            ways = list(
                cutting.cuts(
                    searcher, points, np.argsort(order)[own[points]], weights, radius, wanted
                )
            )
        if ways:
            kept, lost = min(ways, key=lambda way: molecules.weights[way[1]].sum())
            sides = np.where(np.isin(sets, taken), TEST, TRAIN)
            sides[kept], sides[lost] = TEST, UNUSED
            # Some of the border is near only one side, now that the rest of it is gone.
            sides[(sides == UNUSED) & ~molecules.near(sides == UNUSED, sides == TEST)] = TRAIN
            free = np.flatnonzero(
                (sides == UNUSED) & ~molecules.near(sides == UNUSED, sides == TRAIN)
            )
            room = target + slack - molecules.weights[sides == TEST].sum()
            sides[free[molecules.weights[free].cumsum() <= room]] = TEST
            return sides
    raise InputError(
        f"no {target:,.0f} of these {total:,} molecules can be set apart from the others at radius "
        f"{float(molecules.radius):g}; lower the radius or change test_size"
    )


def _whole(
    molecules: _Molecules, sets: Ints, classes: Ints, target: float, slack: float, seed: int
) -> Ints | None:
    """Whole components to each side, if they can come near enough to the target."""
    if (chosen := dealing.filled(molecules.sizes, target, slack, seed)) is None:
        return None
    shares = np.array([len(classes) - target, target]) / len(classes)
    sides = dealing.deal(sets[molecules.point_of], classes, shares, seed)
    if abs(molecules.sizes[sides == TEST].sum() - target) > slack:
        sides = np.isin(np.arange(len(sides)), chosen) * TEST
    return sides[sets]


def folds(
    fps: Fingerprints, count: int, radius: Threshold, classes: Ints, seed: int, job: Job
) -> list[tuple[Ints, Ints]]:
    """Each valid input is tested once. A fold's neighbours are left out of its training set."""
    valid = valid_positions(fps)
    space, point_of = job.sorted(fps)
    if len(space) < count:
        raise InputError(f"{len(space):,} distinct molecules are too few for {count} folds")
    with job.searching(space) as searcher:
        molecules = _Molecules(searcher, point_of, radius, job)
        fold_of = _fold_of_points(molecules, classes[valid], count, seed)
        found, lost = [], 0
        for fold in range(count):
            test = fold_of == fold
            train = ~test & ~molecules.near(~test, test)
            if not train.any():
                raise InputError(
                    f"at radius {float(radius):g} a fold leaves nothing to train on; lower it"
                )
            found.append((valid[train[point_of]], valid[test[point_of]]))
            lost = max(lost, len(valid) - sum(map(len, found[-1])))
    if lost:
        warn(
            f"connected sets of molecules had to be cut to fill the folds, so up to {lost:,} "
            "neighbours of a fold are left out of its training set"
        )
    return found


def _fold_of_points(molecules: _Molecules, classes: Ints, count: int, seed: int) -> Ints:
    sets, units, even = molecules.components, molecules.units(), len(classes) / count
    slack = max(SLACK * len(classes), 1)
    while True:
        fold_of = dealing.deal(sets[molecules.point_of], classes, np.full(count, 1 / count), seed)[
            sets
        ]
        sizes = totals(fold_of, molecules.weights, count)
        if (abs(sizes - even).max() <= slack and sizes.all()) or (
            finer := next(units, None)
        ) is None:
            if not sizes.all():
                raise InputError(f"the molecules cannot fill {count} folds")
            return fold_of
        # Only the largest sets are cut.
        set_sizes = totals(sets, molecules.weights, 0)
        large = set_sizes[sets] >= min(set_sizes.max(), even / 2)
        sets = _dense(sets * (len(sets) + 1) + np.where(large, finer + 1, 0))
