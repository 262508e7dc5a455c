"""Molecules as small inline SVG drawings."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

import numpy as np
from markupsafe import Markup
from rdkit import Chem, rdBase
from rdkit.Chem import rdDepictor, rdMolAlign, rdMolTransforms
from rdkit.Chem.Draw import rdMolDraw2D

SIZE = 260, 180
# Laying out more atoms takes seconds, and nothing could be made out at this size.
MOST_DRAWN_ATOMS = 300

Colour = tuple[float, float, float]
STRONG: Colour = (0.62, 0.82, 1.0)
DIFFERENT: Colour = (1.0, 0.8, 0.5)
FAINT: Colour = (0.86, 0.93, 1.0)
_DOUBLE_BOND = Chem.MolFromSmarts("[!D1]=[!D1]")
_IS_CIS = {
    Chem.BondStereo.STEREOZ: True,
    Chem.BondStereo.STEREOCIS: True,
    Chem.BondStereo.STEREOE: False,
    Chem.BondStereo.STEREOTRANS: False,
}


def readable(smiles: str | None) -> Chem.Mol | None:
    """None if there is nothing to draw."""
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smiles) if smiles else None
    return None if mol is None or mol.GetNumAtoms() > MOST_DRAWN_ATOMS else mol


def lay_out(mol: Chem.Mol) -> None:
    rdDepictor.Compute2DCoords(mol, useRingTemplates=True)
    rdDepictor.StraightenDepiction(mol, minimizeRotation=True)


def drawable(smiles: str | None) -> Chem.Mol | None:
    """As `readable`, with 2D coordinates."""
    if mol := readable(smiles):
        lay_out(mol)
    return mol


def lay_on(mol: Chem.Mol, reference: Chem.Mol, pairs: Sequence[tuple[int, int]]) -> None:
    """Lay `mol` out with these of its atoms where the reference, first in each pair, has them."""
    if len(pairs) > 2:
        with rdBase.BlockLogs():
            rdDepictor.GenerateDepictionMatching2DStructure(mol, reference, list(pairs))
    # Fixed atoms can force a double bond the wrong way round, or pile atoms on each other.
    if len(pairs) <= 2 or not _is_faithful(mol):
        lay_out(mol)
        if len(pairs) > 2:
            rdMolAlign.AlignMol(mol, reference, atomMap=[(b, a) for a, b in pairs])


def _is_faithful(mol: Chem.Mol) -> bool:
    places = mol.GetConformer().GetPositions()[:, :2]
    gaps = np.abs((places @ [1, 1j])[:, None] - places @ [1, 1j])
    if np.count_nonzero(gaps < 0.5) > len(places):
        return False
    for a, b in mol.GetSubstructMatches(_DOUBLE_BOND):
        bond = mol.GetBondBetweenAtoms(a, b)
        if bond.GetStereo() in _IS_CIS:
            ends = (
                bond.GetStereoAtoms()[0],
                bond.GetBeginAtomIdx(),
                bond.GetEndAtomIdx(),
                bond.GetStereoAtoms()[1],
            )
            angle = rdMolTransforms.GetDihedralDeg(mol.GetConformer(), *ends)
            if (abs(angle) < 90) != _IS_CIS[bond.GetStereo()]:
                return False
    return True


def align(mol: Chem.Mol, reference: Chem.Mol, core: Chem.Mol) -> tuple[int, ...]:
    """Lay `mol` out so that `core` lies as it does in `reference`; returns the core's atoms."""
    theirs = reference.GetSubstructMatch(core)
    if mol is reference:
        return theirs
    ways = mol.GetSubstructMatches(core, uniquify=False, maxMatches=32) if theirs else ()
    ours: tuple[int, ...] = ways[0] if ways else ()
    if len(ways) > 1:  # a symmetric core is turned so that its substituents point the same way
        degrees = [reference.GetAtomWithIdx(at).GetDegree() for at in theirs]
        own = [atom.GetDegree() for atom in mol.GetAtoms()]
        ours = max(
            ways, key=lambda way: sum(own[at] == n for at, n in zip(way, degrees, strict=True))
        )
    lay_on(mol, reference, list(zip(theirs, ours, strict=False)))
    return ours


def svg(
    mol: Chem.Mol | None, colours: Mapping[int, Colour] | None = None, size: tuple[int, int] = SIZE
) -> Markup:
    if mol is None:
        return Markup()
    for star in (
        atom for atom in mol.GetAtoms() if not atom.GetAtomicNum() and atom.GetAtomMapNum()
    ):
        star.SetProp("atomLabel", f"R{star.GetAtomMapNum()}")
    atoms = dict(colours or {})
    bonds = {
        bond.GetIdx(): max(atoms[bond.GetBeginAtomIdx()], atoms[bond.GetEndAtomIdx()])
        for bond in (mol.GetBonds() if atoms else ())
        if bond.GetBeginAtomIdx() in atoms and bond.GetEndAtomIdx() in atoms
    }
    canvas = rdMolDraw2D.MolDraw2DSVG(*size, -1, -1, noFreetype=True)
    options = canvas.drawOptions()
    options.clearBackground, options.bondLineWidth, options.fixedBondLength = False, 1.3, 24
    options.minFontSize, options.padding = 9, 0.04
    options.standardColoursForHighlightedAtoms = True
    options.updateAtomPalette({9: (0, 0.55, 0.55), 16: (0.65, 0.55, 0), 17: (0, 0.55, 0)})
    with rdBase.BlockLogs():
        canvas.DrawMolecule(mol, list(atoms), list(bonds), atoms, bonds)
    canvas.FinishDrawing()
    return _compact(canvas.GetDrawingText(), size)


def _compact(drawing: str, size: tuple[int, int]) -> Markup:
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
        '<svg viewBox="0 0 {0} {1}" style="display:block;width:{2}px" '
        'font-family="Arial,sans-serif" stroke-linecap="round">{3}</svg>'
    )
    return frame.format(*size, int(0.84 * size[0]), Markup().join(parts))
