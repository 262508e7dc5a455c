"""Formats that we do not read. Taken for a table, most would give a molecule per line."""

import re

from chemclassix.files.streams import Source

_NUMBER = r"[ \t]+-?\d+\.\d*(?:[eE][-+]?\d+)?"
_ATOM_LINE = rf"[ \t]*[A-Z][a-z]?(?:{_NUMBER}){{3}}"
# Per format: its suffixes, and what gives it away under any other name.
_FORMATS = {
    "mol2": ("mol2 ml2", r"^@<TRIPOS>"),
    "PDB": ("pdb ent pdbqt pqr", rf"^(?:ATOM  |HETATM)[ \d]{{5}} .{{8,24}}{_NUMBER}"),
    "xyz": ("xyz extxyz", rf"\A\s*\d+[ \t]*\r?\n.*\n{_ATOM_LINE}"),
    "CIF": ("cif mmcif", r"^(?:_atom_site[._]|_cell[._]length_a|_chem_comp\.id)"),
    "Gaussian or ORCA input": (
        "gjf gau com inp",
        rf"^[ \t]*(?:\*[ \t]*xyz[ \t]+)?-?\d \d[ \t]*\r?\n{_ATOM_LINE}",
    ),
    "Maestro": ("mae maegz", r"^[ \t]*(?:s_m_m2io_version|f_m_ct \{)"),
    "ChemDraw": ("cdx cdxml", r"\AVjCD|<CDXML"),
    "CML or Marvin": ("cml mrv", r"<atomArray"),
    "MDL reaction (RXN or RDF)": ("rxn rdf", r"\A\s*\$(?:RXN|RDFILE)"),
    "GROMACS": ("gro", None),
    "FASTA": ("fasta fa faa", r"\A>.*\n[A-Z]{20}"),
    "InChI": ("inchi", r"\A(?:InChI=1\S+(?:[ \t].*)?\r?\n){2}"),
    "JSON": ("json jsonl", r'\A\s*\[?\s*\{\s*"'),
    "XML or HTML": ("xml html htm", r"(?i)\A\s*<(?:\?xml|!doctype|html)"),
    "PDF": ("pdf", r"\A%PDF-"),
}


def refuse_foreign(source: Source, start: str, *, has_block: bool) -> None:
    """The tags of an SD file may quote any format, so its content is not searched."""
    for name, (suffixes, sign) in _FORMATS.items():
        named = source.suffix[1:] in suffixes.split()
        searched = sign and (not has_block or sign.startswith(r"\A"))
        # In a table, a structure in another format stands in quotes.
        found = re.search(sign, start, re.MULTILINE) if sign and searched else None
        if (found and '"' not in start[: found.start()]) or (named and not has_block):
            kind = f"{name} (.{suffixes.split()[0]})"
            raise source.error(f"the {kind} format cannot be read; convert it to SDF or SMILES")
