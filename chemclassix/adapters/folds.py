"""Splits by similarity as a scikit-learn cross-validator."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator

from chemclassix.analysis.dealing import strata
from chemclassix.analysis.split import folds
from chemclassix.engine.settings import checked_radius, whole_number
from chemclassix.errors import InputError
from chemclassix.pipeline.inputs import to_bits
from chemclassix.pipeline.options import FINGERPRINT, WORK, Options
from chemclassix.runtime.arrays import Ints


class SimilarityKFold(BaseCrossValidator):
    """K folds in which no test molecule is within `radius` of a training molecule.

    Each valid molecule is tested once. If a connected set must be cut to fill the folds, a fold's
    neighbours are left out of its training set, with a warning.

    Parameters
    ----------
    n_splits : int
    radius : float
    seed : int
    stratify : bool
        Keep the classes of `y`, or its quantiles, in proportion.
    molecules : SMILES, Mols or fingerprints, optional
        One per row of `X`, if `X` holds other features. They may come as `groups` instead.
    **options
        As in `chemclassix.nearest`.

    Examples
    --------
    >>> smiles = ["CCCCCCO", "CCCCCCCO", "c1ccccc1CCCC", "c1ccccc1CCCCC"]
    >>> sorted(test.tolist() for _, test in SimilarityKFold(2).split(smiles))
    [[0, 1], [2, 3]]
    """

    def __init__(
        self,
        n_splits: int = 5,
        radius: float = 0.4,
        seed: int = 0,
        *,
        stratify: bool = False,
        molecules: Any = None,
        **options: Any,
    ) -> None:
        self.n_splits, self.seed = (
            whole_number("n_splits", n_splits, 2),
            whole_number("seed", seed, 0),
        )
        self.radius, self.stratify, self.molecules = radius, stratify, molecules
        self._limit, self._options = checked_radius(radius), Options({}, options, FINGERPRINT, WORK)

    def __repr__(self) -> str:
        return f"SimilarityKFold(n_splits={self.n_splits}, radius={self.radius}, seed={self.seed})"

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return self.n_splits

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Ints, Ints]]:
        """The positions to train on and to test, fold by fold."""
        if self.stratify and y is None:
            raise InputError("stratify=True needs y")
        given = next(one for one in (self.molecules, groups, X) if one is not None)
        if given is X and getattr(X, "shape", ())[1:] == (1,):  # a column of SMILES
            given = np.asarray(X)[:, 0]
        job = self._options.job()
        fps = to_bits(given, job, self._options.fingerprinter(), fate="are in no fold")
        if given is not X and (rows := X.shape[0] if hasattr(X, "shape") else len(X)) != len(fps):
            raise InputError(f"there are {len(fps):,} molecules for the {rows:,} rows of X")
        if len(fps) == len(fps.invalid):
            where = "groups" if given is groups else "X" if given is X else "molecules"
            raise InputError(f"SimilarityKFold found no SMILES, Mols or fingerprints in {where}")
        classes = strata(y if self.stratify else None, len(fps))
        yield from folds(fps, self.n_splits, self._limit, classes, self.seed, job)
