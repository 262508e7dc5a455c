"""How much the pop-count window prunes: in the paper's model, and on real molecules."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from bench.datasets import Dataset
from bench.measure import print_table
from scipy.stats import binom

from chemclassix import cluster_fingerprints
from chemclassix.fingerprints.packed import pack
from chemclassix.search.bits import to_words
from chemclassix.search.searcher import Searcher
from chemclassix.search.tanimoto import TanimotoSpace
from chemclassix.search.threshold import Threshold

DIMENSION = 1000
# Pop-count of the seed, probability of a flip, least similarity.
CASES = [
    (50, 0.01, "0.8"), (50, 0.02, "0.7"), (50, 0.03, "0.6"), (100, 0.03, "0.7"),
    (100, 0.04, "0.7"), (200, 0.05, "0.8"), (200, 0.08, "0.7"), (500, 0.11, "0.8"),
]  # fmt: skip


def by_formula(bits: int, flip: float, similarity: Fraction) -> float:
    """P2 / P1, summed over the ones that a copy loses and those that it gains."""
    lost, gained = np.ogrid[: bits + 1, : DIMENSION - bits + 1]
    chance = binom.pmf(lost, bits, flip) * binom.pmf(gained, DIMENSION - bits, flip)
    p, q = similarity.as_integer_ratio()
    count = bits - lost + gained
    in_window = (bits * p <= count * q) & (count * p <= bits * q)
    similar = (bits - lost) * q >= (bits + gained) * p
    return float(chance[similar].sum() / chance[in_window].sum())


def by_simulation(bits: int, flip: float, similarity: Fraction, copies: int = 10_000) -> float:
    """The same share, as our own search counts it for a seed among its copies."""
    seed = np.arange(DIMENSION) < bits
    rows = np.vstack([seed, seed ^ (np.random.default_rng(0).random((copies, DIMENSION)) < flip)])
    space, point_of = TanimotoSpace.sort(to_words(pack(rows).packed), collapse=False)
    searcher = Searcher(space)
    searcher.pairs(point_of[:1], np.sort(point_of[1:]), Threshold(1 - similarity))
    return searcher.counts.within / searcher.counts.in_window


def run(sets: Sequence[Dataset]) -> None:
    def model() -> Iterator[list[object]]:
        for bits, flip, similarity in CASES:
            shares = (way(bits, flip, Fraction(similarity)) for way in (by_formula, by_simulation))
            yield [bits, flip, similarity, *(f"{share:.3f}" for share in shares)]

    def real() -> Iterator[list[object]]:
        for data in sets:
            stats = cluster_fingerprints(data.packed(), packed=True).stats
            parts = (
                stats[name]
                for name in ("removed_by_window", "removed_by_filter", "compared", "within")
            )
            yield [
                data.name,
                f"{stats['pairs']:,}",
                *(f"{part / stats['pairs']:.2%}" for part in parts),
            ]

    print_table(
        "P2 / P1",
        ["seed's bits", "flip probability", "similarity", "formula", "simulation"],
        model(),
    )
    header = ["data", "pairs asked", "removed by the window", "by the filter", "compared", "within"]
    print_table("Pruning in a default run", header, real())
