"""The calls that need no clusters: nearest neighbours, and splits."""

from typing import TYPE_CHECKING, Any

from chemclassix.analysis import nearest as neighbours
from chemclassix.engine.settings import checked_radius, whole_number
from chemclassix.errors import InputError
from chemclassix.pipeline.inputs import to_bits, to_bits_alike
from chemclassix.pipeline.options import FINGERPRINT, WORK, Options

if TYPE_CHECKING:
    import pandas as pd

    from chemclassix.analysis.split import Split


def nearest(
    queries: Any,
    library: Any = None,
    k: int | None = 1,
    radius: float | None = None,
    *,
    packed: bool = False,
    **options: Any,
) -> "pd.DataFrame":
    """Each query's most similar molecules in a library, exactly.

    Parameters
    ----------
    queries, library : SMILES, Mols or fingerprints
        With no library, each query's neighbours among the others.
    k : int or None
        So many per query. With None, all that are within `radius`.
    radius : float, optional
        The largest distance, `1 - similarity`.
    **options
        The keywords of `cluster_molecules` for fingerprints, workers and invalid inputs.

    Returns
    -------
    DataFrame
        `query` and `hit`, as positions; `rank`, from 1; and `similarity`. Ties go to the lowest
        hit. An invalid input is in no row.

    Examples
    --------
    >>> nearest(["CCCCCCO"], ["c1ccccc1", "CCCCCCN", "CCCCCO"], k=2).hit.tolist()
    [2, 1]
    """
    import pandas as pd

    given = Options({}, options, FINGERPRINT, WORK)
    fingerprinter, job = given.fingerprinter(), given.job()
    if k is None and radius is None:
        raise InputError("nearest needs k or a radius")
    k = None if k is None else whole_number("k", k, 1)
    limit = None if radius is None else checked_radius(radius)
    ours = to_bits_alike(queries, job, fingerprinter, library, packed=packed, fate="get no hits")
    theirs = None
    if library is not None:
        fate = "are left out of the library"
        theirs = to_bits_alike(library, job, fingerprinter, ours, packed=packed, fate=fate)
    return pd.DataFrame(neighbours.nearest(ours, theirs, k, limit, job)._asdict())


def split(
    molecules: Any,
    test_size: float = 0.2,
    radius: float = 0.4,
    seed: int = 0,
    *,
    stratify: Any = None,
    packed: bool = False,
    **options: Any,
) -> "Split":
    """Split molecules so that no test molecule is within `radius` of a training molecule.

    Molecules that are connected within the radius stay together. Only if that cannot fill
    `test_size` to within 2% of the molecules is the largest such set cut, with a warning.

    Parameters
    ----------
    molecules : SMILES, Mols or fingerprints
    test_size : float or int
        A share of the valid molecules, or a number of them.
    stratify : sequence, optional
        A class or a number per input, to keep in proportion. Numbers count by their quantiles.
    **options
        As in `nearest`.

    Returns
    -------
    Split
        With `train`, `test` and `unused`, as arrays of positions.

    Examples
    --------
    >>> parts = split(["CCCCCCO", "CCCCCCCO", "CCCCCCCCO", "c1ccccc1"], test_size=0.25)
    >>> parts.test.tolist()
    [3]
    """
    from chemclassix.analysis import dealing
    from chemclassix.analysis import split as splitting

    given = Options({}, options, FINGERPRINT, WORK)
    size, limit, job = splitting.checked_size(test_size), checked_radius(radius), given.job()
    seed = whole_number("seed", seed, 0)
    fps = to_bits(molecules, job, given.fingerprinter(), packed=packed, fate="are unused")
    return splitting.split(fps, size, limit, dealing.strata(stratify, len(fps)), seed, job)
