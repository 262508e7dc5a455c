"""The report's chemistry, in tasks for worker processes: drawings, cores, R-groups and cliffs."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

from rdkit import Chem, rdBase

from chemclassix.analysis import clusters
from chemclassix.analysis.cores import Core, find_core
from chemclassix.analysis.differences import compare
from chemclassix.analysis.r_groups import RGroups, decompose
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
    found: dict[str, Any] = {}
    with rdBase.BlockLogs():
        mols = [Chem.MolFromSmiles(one) if one else None for one in smiles]
        core, reference, pattern = None, None, None
        if detail:
            sample = clusters.evenly(range(len(smiles)), clusters.CORE_SAMPLE).tolist()
            parents = [mol for at in sample if (mol := mols[at])]
            parents = list(map(parent_fragment, parents)) if shared[1] else parents
            core = find_core(parents)
            found["sentence"] = (
                clusters.core_sentence(core, len(smiles))
                .removesuffix(core.smiles if core else "")
                .strip()
            )
            good = core if core and core.is_good else None
            scaffolds = () if good else clusters.main_scaffolds(parents[: clusters.SAMPLE])
            table = decompose(mols, good) if good and detail.r_groups else None
        if core:
            pattern = Chem.MolFromSmarts(core.smarts)
            has_core = [bool(mol and mol.HasSubstructMatch(pattern)) for mol in mols]
            found["lacking"] = [at for at, has in enumerate(has_core) if not has]
            reference = structures.drawable(next(compress(smiles, has_core), None))
        highlighted = [_draw(drawings, mol, reference, pattern, patterns) for mol in mols]
        if detail:
            found |= _extras(drawings, core, reference, scaffolds, table)
            found["differences"] = [_difference(*pair) for pair in detail.cliffs]
    return Sheet(drawings.arrays(), drawings.count, highlighted, found)


def _draw(
    drawings: Depictions, mol: Chem.Mol | None, reference: Any, core: Any, patterns: list[Chem.Mol]
) -> int:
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
    drawings.add(mol, marks)
    return has


def _extras(
    drawings: Depictions,
    core: Core | None,
    reference: Chem.Mol | None,
    scaffolds: Sequence[tuple[str, float]],
    table: RGroups | None,
) -> dict[str, Any]:
    def drawn(smiles: str, as_in_members: bool = False) -> int:
        mol = structures.drawable(smiles)
        if mol and core and reference and as_in_members:
            structures.align(mol, reference, Chem.MolFromSmarts(core.smarts))
        return drawings.add(mol)

    found: dict[str, Any] = {"scaffolds": [[drawn(one), share] for one, share in scaffolds if one]}
    if core:
        found |= {"core": drawn(core.smiles, True), "smiles": core.smiles, "good": core.is_good}
    if table and table.labels:
        distinct = dict.fromkeys(one for row in table.rows for one in row or ())
        numbers = {one: -1 if one.startswith("[H][*") else drawn(one) for one in distinct}
        rows = [[numbers[one] for one in row] if row else None for row in table.rows]
        labelled = drawn(table.core, True)
        found["groups"] = {"labels": table.labels, "rows": rows, "core": labelled}
    return found


def _difference(first: str, second: str) -> Sequence[Sequence[int]]:
    a, b = structures.readable(first), structures.readable(second)
    return compare(a, b).atoms if a and b else ((), ())
