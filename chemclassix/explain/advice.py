"""Says when one cluster of unlike molecules holds much of the input, and what to try."""

import numpy as np

from chemclassix.fingerprints.by_rdkit import fingerprint_chunk
from chemclassix.fingerprints.kinds import FITTING_RADIUS, Fingerprinter
from chemclassix.fingerprints.packed import as_rows
from chemclassix.pipeline.run import Run
from chemclassix.runtime.arrays import Ints
from chemclassix.search import bits

LARGE_SHARE, LARGE_SIZE = 0.1, 50
# By the default fingerprint, two members of a series mostly have 0.4 or more, and two unrelated
# molecules about 0.15.
UNLIKE = 0.33
_SAMPLE = 40


def lump_advice(run: Run) -> list[str]:
    largest = int(run.sizes.max(initial=0))
    if not run.width or largest < max(LARGE_SIZE, LARGE_SHARE * len(run.valid)):
        return []
    cluster = int(run.sizes.argmax())
    members = np.flatnonzero(run.labels == cluster)
    sample = np.random.default_rng(0).choice(members, _SAMPLE, replace=False)
    first, second = np.triu_indices(_SAMPLE, 1)
    if run.smiles:
        mean, judge = _mean_by_default_bits(run, sample), " by the default Morgan fingerprint"
        unlike = mean < UNLIKE
    else:
        mean, judge = float(run.figures(sample[first], sample[second]).mean()), ""
        # With dense bits, unrelated molecules are this similar by chance.
        density = (
            run.space.pool(run.point_of[sample], np.ones(_SAMPLE, int)).bits / _SAMPLE / run.width
        )
        unlike = mean < UNLIKE or (density > 0.15 and mean < 0.6)
    if not unlike:
        return []
    return [
        f"Cluster {cluster} holds {largest / len(run.valid):.0%} of the molecules, and they are "
        f"not alike (mean similarity {mean:.2f}{judge}). Try {_remedy(run)}."
    ]


def _mean_by_default_bits(run: Run, sample: Ints) -> float:
    salts = bool(run.fingerprinter and run.fingerprinter.strip_salts)
    default, smiles = Fingerprinter.checked(strip_salts=salts), run.smiles or ()
    outcomes = fingerprint_chunk(None, default, [smiles[at] for at in sample.tolist()])
    packed = b"".join(one.row for one in outcomes if isinstance(one.row, bytes))
    rows = bits.unpack(bits.to_words(as_rows(packed, default.width))).astype(np.float32)
    common, pops = rows @ rows.T, rows.sum(axis=1)
    pairs = (common / (pops[:, None] + pops - common))[np.triu_indices(len(rows), 1)]
    return float(pairs.mean()) if len(pairs) else 1.0


def _remedy(run: Run) -> str:
    kind = run.fingerprinter.kind if run.fingerprinter else None
    if (fitting := FITTING_RADIUS.get(kind or "", 1)) < float(run.settings.radius):
        return f"radius={fitting:g}, which suits the {kind} fingerprint"
    if run.settings.method == "classix" and not run.settings.guarded(run.space):
        return "the chain guard, or a smaller radius"
    if run.settings.min_pts > 1:
        return "a lower min_pts, or a smaller radius"
    return "a smaller radius; `scan` compares several"
