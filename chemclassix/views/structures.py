"""Molecules as small inline SVG drawings."""

import re
from collections import defaultdict
from collections.abc import Mapping
from xml.etree import ElementTree

from markupsafe import Markup
from rdkit import Chem, rdBase
from rdkit.Chem import rdDepictor
from rdkit.Chem.Draw import rdMolDraw2D

WIDTH, HEIGHT = 260, 180
# Laying out more atoms takes seconds, and nothing could be made out at this size.
MOST_DRAWN_ATOMS = 300

Colour = tuple[float, float, float]
STRONG: Colour = (0.62, 0.82, 1.0)
FAINT: Colour = (0.86, 0.93, 1.0)


def drawable(smiles: str | None) -> Chem.Mol | None:
    """The molecule with 2D coordinates, or None if there is nothing to draw."""
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smiles) if smiles else None
    if mol is None or mol.GetNumAtoms() > MOST_DRAWN_ATOMS:
        return None
    rdDepictor.Compute2DCoords(mol, useRingTemplates=True)
    rdDepictor.StraightenDepiction(mol)
    return mol


def align(mol: Chem.Mol, reference: Chem.Mol, core: Chem.Mol) -> tuple[int, ...]:
    """Lay `mol` out so that `core` lies as it does in `reference`; returns the core's atoms."""
    ours, theirs = mol.GetSubstructMatch(core), reference.GetSubstructMatch(core)
    if len(ours) > 2 and theirs and mol is not reference:
        with rdBase.BlockLogs():
            pairs = list(zip(theirs, ours, strict=True))
            rdDepictor.GenerateDepictionMatching2DStructure(mol, reference, pairs)
    return ours


def svg(mol: Chem.Mol | None, colours: Mapping[int, Colour] | None = None) -> Markup:
    if mol is None:
        return Markup()
    atoms = dict(colours or {})
    bonds = {
        bond.GetIdx(): max(atoms[bond.GetBeginAtomIdx()], atoms[bond.GetEndAtomIdx()])
        for bond in (mol.GetBonds() if atoms else ())
        if bond.GetBeginAtomIdx() in atoms and bond.GetEndAtomIdx() in atoms
    }
    canvas = rdMolDraw2D.MolDraw2DSVG(WIDTH, HEIGHT, -1, -1, noFreetype=True)
    options = canvas.drawOptions()
    options.clearBackground, options.bondLineWidth, options.fixedBondLength = False, 1.3, 24
    options.minFontSize, options.padding = 9, 0.04
    options.standardColoursForHighlightedAtoms = True
    options.updateAtomPalette({9: (0, 0.55, 0.55), 16: (0.65, 0.55, 0), 17: (0, 0.55, 0)})
    with rdBase.BlockLogs():
        canvas.DrawMolecule(mol, list(atoms), list(bonds), atoms, bonds)
    canvas.FinishDrawing()
    return _compact(canvas.GetDrawingText())


def _compact(drawing: str) -> Markup:
    """RDKit repeats a long style on every line; sharing them leaves a fifth of the bytes."""
    paths: dict[str, list[str]] = defaultdict(list)
    letters: dict[str, list[Markup]] = defaultdict(list)
    discs = []
    # An atom label from a CXSMILES may hold characters that XML forbids.
    for part in ElementTree.fromstring(re.sub(r"[^\n -~]", "?", drawing)):
        style = dict(re.findall(r"([\w-]+):([^;]+)", part.get("style", "")))
        if part.tag.endswith("path"):
            kept = (
                name
                for name in ("fill", "stroke", "stroke-width", "stroke-dasharray")
                if name in style
            )
            shared = ";".join(f"{name}:{style[name]}" for name in kept)
            paths[shared].append(re.sub(r" ?([MLQZ]) ?", r"\1", part.get("d", "")))
        elif part.tag.endswith("ellipse"):
            disc = Markup('<circle cx="{cx}" cy="{cy}" r="{rx}" fill="{fill}"/>')
            discs.append(disc.format(**part.attrib, fill=style["fill"]))
        elif part.tag.endswith("text"):
            letter = Markup('<text x="{x}" y="{y}">{text}</text>').format(
                **part.attrib, text=part.text or ""
            )
            letters[f"font-size:{style['font-size']};fill:{style['fill']}"].append(letter)
    parts = [
        *discs,
        *(
            Markup('<path style="{}" d="{}"/>').format(style, "".join(d))
            for style, d in paths.items()
        ),
        *(
            Markup('<g style="{}">{}</g>').format(style, Markup().join(some))
            for style, some in letters.items()
        ),
    ]
    frame = Markup(
        '<svg viewBox="0 0 {} {}" font-family="Arial,sans-serif" stroke-linecap="round">{}</svg>'
    )
    return frame.format(WIDTH, HEIGHT, Markup().join(parts))
