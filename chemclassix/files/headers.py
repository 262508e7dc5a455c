"""What the name of a column says about it."""

import re
from collections.abc import Sequence

from chemclassix.files.records import unique
from chemclassix.files.text import trimmed

Row = Sequence[str]

_STRUCTURE = re.compile(
    r"(canonical|canon|can|isomeric|iso|absolute|standard|standardi[sz]ed|std|clean|cleaned|parent"
    r"|rdkit|openeye|ligand|compound|cpd|molecule|drug|mol|cx|pubchem|extdatasource)*"
    r"(smiles?|smi)(string|code|canonical|isomeric|std)?"
    r"|structure|(mol|ctab)(file|block|2d|3d)|ctab|sdf"
)
_COMPOUND = re.compile(r"compound|cmpd|cpd|molecule|mol|romol|ligand|drug|parent|substance")
# Structures that stand beside a compound without being it.
_BESIDE = re.compile(
    r"scaffold|murcko|framework|(?<!s)core|frag|substruct|smarts|mcs|warhead|linker|rgroup|^r\d"
    r"|metabolite|solvent|counterion|buildingblock|^bb\d?|synthon|template|nearest|neighbou?r"
    r"|reference|centroid|representative|catalyst|^salt"
)
_REACTION = re.compile(r"reactant|reagent|product|educt|precursor|startingmaterial|substrate")

_OWNER = r"(compound|cmpd|cpd|molecule|mol|ligand)?"
# In order of preference.
_IDS = tuple(
    map(
        re.compile,
        (
            r"(compound|cmpd|cpd|molecule|mol|ligand|sample)?(id|identifier)|idnumber",
            rf"{_OWNER}(name|title)|compound|molecule",
            r"(compound|molecule)?(chembl|zinc|pubchem|catalog|catalogue|reg)(id|no|number)|cid",
            r"pubchem(compound)?cid|molregno|nsc|chemblcompoundid",
            rf"{_OWNER}(chembl|zinc|drugbank|chebi|emolecules|enamine|mcule|molport|chemspider"
            r"|chemdiv|chembridge|bindingdb(monomer)?|cat|catalog|catalogue|registry|registration"
            r"|corporate|vendor|supplier|database|substance|structure|version|drug|generic"
            r"|compound|cmpd|cpd|molecule|mol|ligand)(id|no|nr|number|code|name|key)",
            r"(pubchem)?(sid|substanceid)|cas(rn|no|number)?|code",
        ),
    )
)
_ANY_ID = re.compile(r"([\W_](?i:id)|[a-z]I[Dd])$")
_OTHER_THING = re.compile(
    r"target|assay|doc|patent|paper|plate|well|project|series|cluster|group|protein|gene|uniprot"
    r"|pdb|pubmed|activity|tax|src|source|scaffold|parent"
)


def key(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:200]).lower()


def structure_rank(name: str) -> int:
    """3 for `smiles`, 2 for its usual variants, 1 for any other name with it, and else 0."""
    plain = key(name)
    return 3 if plain == "smiles" else 2 if _STRUCTURE.fullmatch(plain) else int("smiles" in plain)


def names_compound(name: str) -> bool:
    return bool(_COMPOUND.fullmatch(key(name)))


def is_beside(name: str) -> bool:
    return bool(_BESIDE.search(key(name)))


def is_of_reaction(name: str) -> bool:
    return bool(_REACTION.search(key(name)))


def id_columns(header: Row) -> list[int]:
    """Those that are called as ids are, the likeliest first."""
    keys = list(map(key, header))
    return [at for pattern in _IDS for at, one in enumerate(keys) if pattern.fullmatch(one)]


def name_column(header: Row, records: Sequence[Row], structure: int | None = None) -> int | None:
    """The likeliest id column among those that tell about as many records apart as any does."""

    def distinct(at: int) -> int:
        return len({trimmed(row[at]) for row in records if at < len(row)} - {""})

    def filled(at: int) -> int:
        return sum(bool(trimmed(row[at])) for row in records if at < len(row))

    others = [
        at
        for at, name in enumerate(header)
        if _ANY_ID.search(name)
        and not _OTHER_THING.search(key(name))
        and distinct(at) >= 0.5 * len(records)
    ]
    found = [at for at in (*id_columns(header), *others) if at != structure]
    if not found:
        return None
    most_filled, most_distinct = max(map(filled, found)), max(map(distinct, found))
    full = [at for at in found if filled(at) >= 0.9 * most_filled]
    return next((at for at in full if 2 * distinct(at) >= most_distinct), full[0])


def column_named(header: Row, wanted: str) -> int | None:
    for same in (str, lambda name: trimmed(name).casefold()):
        if same(wanted) in (names := [same(name) for name in header]):
            return names.index(same(wanted))
    return None


def no_such_column(wanted: str, header: Row) -> str:
    return f"there is no column {wanted!r}; there are {listed(header)}"


def listed(names: Row) -> str:
    return ", ".join(repr(name[:40]) for name in names[:12]) + ", ..." * (len(names) > 12)


def unique_names(row: Row) -> list[str]:
    names: dict[str, None] = {}
    width = max((at + 1 for at, cell in enumerate(row) if trimmed(cell)), default=0)
    for at, cell in enumerate(row[:width]):
        name = trimmed(cell) or f"column_{at + 1}"
        names[unique(name, names) if f"{name}_99" not in names else f"{name}_{at + 1}"] = None
    return list(names)
