"""The report's chemistry, in tasks for worker processes: drawings, cores, R-groups and cliffs."""

from collections.abc import Iterable, Sequence
from itertools import compress, islice
from typing import Any, NamedTuple

from rdkit import Chem, rdBase

from chemclassix.analysis import clusters
from chemclassix.analysis.cores import find_core
from chemclassix.analysis.differences import compare
from chemclassix.analysis.r_groups import decompose
from chemclassix.fingerprints.structures import parent_fragment
from chemclassix.runtime.arrays import Array
from chemclassix.views import structures
from chemclassix.views.depictions import Depictions

# An atom's mark has this bit if it is outside the core, and the next ones for the highlights.
VARIES = 1


class Detail(NamedTuple):
    """What a whole cluster is to get beyond its drawings."""

    r_groups: bool
    # Pairs of SMILES whose difference is wanted.
    cliffs: list[tuple[str, str]]


class Sheet(NamedTuple):
    """The members' drawings come first, in their order; `detail` names the others by number."""

    arrays: dict[str, Array]
    count: int  # type: ignore[assignment]
    # Per member, a bit for each highlight that it has.
    highlighted: list[int]
    detail: dict[str, Any]


def sheet(shared: tuple[list[str], bool], smiles: list[str], detail: Detail | None) -> Sheet:
    """What is `shared` is the highlights' SMARTS, and whether salts are stripped."""
    patterns, drawings = list(map(Chem.MolFromSmarts, shared[0])), Depictions()
    with rdBase.BlockLogs():
        mols: Iterable[Chem.Mol | None] = (
            Chem.MolFromSmiles(one) if one else None for one in smiles
        )
        series = _Series(smiles, mols := list(mols), shared[1], detail) if detail else None
        reference, core = (series.reference, series.pattern) if series else (None, None)
        highlighted, rest = [], iter(mols)
        # A step for a few molecules at a time keeps both them and its code in the cache.
        while some := list(islice(rest, 25)):
            for mol, marks, has in [_laid_out(one, reference, core, patterns) for one in some]:
                drawings.add(mol, marks)
                highlighted.append(has)
        found = series.described(drawings) if series else {}
    return Sheet(drawings.arrays(), drawings.count, highlighted, found)


def _laid_out(
    mol: Chem.Mol | None, reference: Any, core: Any, patterns: list[Chem.Mol]
) -> tuple[Chem.Mol | None, dict[int, int], int]:
    """With its atoms' marks, and a bit for each of the patterns that it has."""
    marks: dict[int, int] = {}
    has = 0
    for number, pattern in enumerate(patterns if mol else ()):
        for atoms in mol.GetSubstructMatches(pattern):  # type: ignore[union-attr]
            has |= 1 << number
            marks |= {at: marks.get(at, 0) | VARIES << 1 + number for at in atoms}
    if mol is None or mol.GetNumAtoms() > structures.MOST_DRAWN_ATOMS:
        mol = None
    elif reference is None:
        structures.lay_out(mol)
    elif inside := structures.align(mol, reference, core):
        outside = set(range(mol.GetNumAtoms())).difference(inside)
        marks |= {at: marks.get(at, 0) | VARIES for at in outside}
    return mol, marks, has


class _Series:
    """One cluster's chemistry. It is worked out first, since drawing changes the Mols."""

    def __init__(
        self, smiles: list[str], mols: list[Chem.Mol | None], strip_salts: bool, detail: Detail
    ) -> None:
        sample = clusters.evenly(range(len(mols)), clusters.CORE_SAMPLE).tolist()
        parents = [mol for at in sample if (mol := mols[at])]
        parents = list(map(parent_fragment, parents)) if strip_salts else parents
        self._core = core = find_core(parents)
        good = core if core and core.is_good else None
        self._scaffolds = () if good else clusters.main_scaffolds(parents[: clusters.SAMPLE])
        self._table = decompose(mols, good) if good and detail.r_groups else None
        self._cliffs = detail.cliffs
        self.pattern = Chem.MolFromSmarts(core.smarts if core else "")
        self._has_core = [bool(mol and mol.HasSubstructMatch(self.pattern)) for mol in mols]
        self.reference = structures.drawable(next(compress(smiles, self._has_core), None))

    def described(self, drawings: Depictions) -> dict[str, Any]:
        """As cluster.js reads it."""
        core, table = self._core, self._table

        def drawn(smiles: str, as_in_members: bool = False) -> int:
            mol = structures.drawable(smiles)
            if mol and self.reference and as_in_members:
                structures.align(mol, self.reference, self.pattern)
            return drawings.add(mol)

        sentence = clusters.core_sentence(core, len(self._has_core))
        found: dict[str, Any] = {
            "sentence": sentence.removesuffix(f" {core.smiles}") if core else sentence,
            "scaffolds": [[drawn(one), share] for one, share in self._scaffolds if one],
            "differences": [_difference(*pair) for pair in self._cliffs],
        }
        if core:
            found |= {"core": drawn(core.smiles, True), "smiles": core.smiles, "good": core.is_good}
            found["lacking"] = [at for at, has in enumerate(self._has_core) if not has]
        if table and table.labels:
            distinct = dict.fromkeys(one for row in table.rows for one in row or ())
            numbers = {one: -1 if one.startswith("[H][*") else drawn(one) for one in distinct}
            rows = [[numbers[one] for one in row] if row else None for row in table.rows]
            found["groups"] = {
                "labels": table.labels,
                "rows": rows,
                "core": drawn(table.core, True),
            }
        return found


def _difference(first: str, second: str) -> Sequence[Sequence[int]]:
    a, b = structures.readable(first), structures.readable(second)
    return compare(a, b).atoms if a and b else ((), ())
