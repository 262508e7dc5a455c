"""The call that only fingerprints."""

from collections.abc import Iterable
from typing import Any

from chemclassix.fingerprints.packed import Fingerprints
from chemclassix.pipeline.inputs import to_bits
from chemclassix.pipeline.job import OnInvalid, Parser
from chemclassix.pipeline.options import FINGERPRINT, WORK, Options
from chemclassix.runtime.progress import ProgressMode


def fingerprint_molecules(
    molecules: Iterable[Any],
    *,
    fingerprint: Any = "morgan",
    fp_radius: int | None = None,
    fp_size: int | None = None,
    strip_salts: bool = False,
    counts: bool = False,
    parser: Parser = "auto",
    names: Iterable[Any] | None = None,
    on_invalid: OnInvalid = "warn",
    n_jobs: int | None = None,
    progress: ProgressMode = "auto",
    client: Any = None,
    **others: Any,
) -> Fingerprints:
    """RDKit's fingerprints of SMILES or Mols, bit for bit. The keywords are `cluster_molecules`'.

    Returns
    -------
    Fingerprints
        A row per input, for `to_numpy()` or for any call that takes molecules.

    Examples
    --------
    >>> fps = fingerprint_molecules(["CCO", "c1ccccc1"])
    >>> fps.to_numpy().sum(axis=1).tolist()
    [6, 3]
    """
    options = Options(locals(), others, FINGERPRINT, WORK)
    fingerprinter, job = options.fingerprinter(), options.job()
    job.will_search = False
    fate = "have a row of zeros (see the result's `invalid`)"
    return to_bits(molecules, job, fingerprinter, expected="molecules", names=names, fate=fate)
