"""What a notebook shows for a result, a cluster and an explanation."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from markupsafe import Markup
from rdkit import Chem

from chemclassix.analysis.clusters import core_of, evenly
from chemclassix.analysis.differences import compare
from chemclassix.engine.settings import whole_number
from chemclassix.errors import InputError
from chemclassix.explain import describe
from chemclassix.explain.describe import counted
from chemclassix.explain.explanations import (
    STEP_WORDS,
    ClusterExplanation,
    Comparison,
    Explanation,
    Molecule,
    MoleculeExplanation,
    PairExplanation,
    Step,
)
from chemclassix.explain.why_overall import overview
from chemclassix.pipeline.run import Run
from chemclassix.views import structures
from chemclassix.views.pages import TEMPLATES

TOP_CLUSTERS = 8
# Each step of a chain costs a substructure search; later ones are drawn without highlights.
MOST_HIGHLIGHTED_STEPS = 12


class Card(NamedTuple):
    drawing: Markup
    title: str
    note: str = ""
    # The arrow that leads to this card, line by line.
    arrow: tuple[str, ...] = ()


class Row(NamedTuple):
    heading: str
    cards: list[Card]
    legend: str = ""


@dataclass(frozen=True, repr=False)
class Drawing:
    """Structures for a notebook to show; `html` is a fragment that any page can hold."""

    html: str

    def _repr_html_(self) -> str:
        return self.html

    def __repr__(self) -> str:
        return "<Drawing: show it in a notebook, or write its .html to a file>"


def _render(sentences: Sequence[str], rows: Sequence[Row]) -> str:
    return TEMPLATES.get_template("notebook.html").render(sentences=sentences, rows=rows)


def clustering_html(run: Run) -> str:
    cards = []
    for cluster, position in enumerate(run.representatives[:TOP_CLUSTERS].tolist()):
        molecule = describe.molecule(run, position)
        title = f"Cluster {cluster}: {counted(int(run.sizes[cluster]), run.noun)}"
        cards.append(
            Card(structures.svg(structures.drawable(molecule.smiles)), title, molecule.name)
        )
    heading = (
        "The centroids of the first clusters"
        if run.is_butina
        else "Representatives of the largest clusters"
    )
    return _render(overview(run).sentences, [Row(heading, cards)] if cards else [])


def draw_cluster(run: Run, cluster: int, members: Sequence[int], most: int) -> Drawing:
    if not run.smiles:
        raise InputError("this result was not made from molecules, so there is nothing to draw")
    shown = evenly(members, whole_number("max_molecules", most, 1))
    notes = [f"similarity {figure:.2f}" for figure in run.figures(shown, shown[0])]
    molecules = [describe.molecule(run, position) for position in shown]
    core = core_of(run, cluster)
    cards = _on_core(molecules, ["representative", *notes[1:]], core.smarts if core else "")
    sample = f", of which {len(shown)} are drawn" * (len(shown) < len(members))
    legend = "Blue: the common core. Similarities are to the representative."
    title = f"Cluster {cluster}: {counted(len(members), run.noun)}{sample}."
    return Drawing(_render([title], [Row("", cards, legend)]))


def explanation_html(explanation: Explanation) -> str:
    sentences, rows = list(explanation.sentences), []
    if chain := getattr(explanation, "chain", ()):
        rows.append(_chain_row(sentences.pop(), chain))
    if isinstance(explanation, MoleculeExplanation):
        near = {
            "The most similar member:": explanation.nearest_member,
            "The nearest in another cluster:": explanation.nearest_outside,
        }
        rows[:0] = [_chain_row(heading, [one]) for heading, one in near.items() if one]
    elif isinstance(explanation, PairExplanation) and explanation.closest_starting_points:
        pair: Any = (
            explanation.first,
            explanation.second,
            explanation.similarity,
            explanation.distance,
        )
        closest = explanation.closest_starting_points
        rows.append(_chain_row("The pair:", [Comparison(*pair)]))
        if (closest.source, closest.target) != pair[:2]:
            what = (
                "centroids"
                if explanation.verdict == "different centroids"
                else "closest starting points"
            )
            rows.append(_chain_row(f"The {what}:", [closest]))
    elif isinstance(explanation, PairExplanation) and explanation.strongest_arrow:
        rows.append(_chain_row("The strongest arrow:", [explanation.strongest_arrow]))
    elif isinstance(explanation, ClusterExplanation):
        notes = ["representative"] + [""] * (len(explanation.members) - 1)
        cards = _on_core(explanation.members, notes, explanation.core or "")
        rows.append(Row("", cards, "Blue: the common core."))
        if not explanation.core_is_good and explanation.size > 1:
            scaffolds = [
                Card(structures.svg(structures.drawable(smiles)), f"{share:.0%} of the members")
                for smiles, share in explanation.scaffolds
            ]
            rows.append(Row("The main scaffolds:", scaffolds))
    return _render(sentences, rows)


def _on_core(molecules: Sequence[Molecule], notes: Sequence[str], core: str) -> list[Card]:
    mols = [structures.drawable(molecule.smiles) for molecule in molecules]
    pattern, cards = Chem.MolFromSmarts(core), []
    reference = next((mol for mol in mols if mol and mol.HasSubstructMatch(pattern)), None)
    for molecule, mol, note in zip(molecules, mols, notes, strict=True):
        atoms = structures.align(mol, reference, pattern) if mol and reference else ()
        cards.append(
            Card(structures.svg(mol, dict.fromkeys(atoms, structures.STRONG)), molecule.name, note)
        )
    return cards


def _chain_row(heading: str, steps: Sequence[Comparison]) -> Row:
    molecules = [steps[0].source, *(step.target for step in steps)]
    mols = [structures.drawable(molecule.smiles) for molecule in molecules]
    # Per molecule and neighbour: the atoms they share.
    shared: list[list[set[int]]] = [[] for _ in mols]
    for at, (before, after) in enumerate(pairwise(mols[: MOST_HIGHLIGHTED_STEPS + 1])):
        if before and after:
            difference = compare(before, after)
            structures.lay_on(after, before, difference.mapping)
            for side, mol in enumerate((before, after)):
                shared[at + side].append(
                    set(range(mol.GetNumAtoms())) - set(difference.atoms[side])
                )
    cards = []
    for molecule, mol, sets, step in zip(molecules, mols, shared, [None, *steps], strict=True):
        colours = {
            atom: structures.STRONG if all(atom in one for one in sets) else structures.FAINT
            for atom in set().union(*sets)
        }
        cards.append(Card(structures.svg(mol, colours), molecule.name, arrow=_arrow(step)))
    legend = "Blue: the atoms that neighbours share" + " (pale: with one side only)" * (
        len(steps) > 1
    )
    return Row(heading, cards, f"{legend}." if any(shared) else "")


def _arrow(step: Comparison | None) -> tuple[str, ...]:
    if step is None:
        return ()
    return (
        (step.figure, STEP_WORDS[step.kind], step.rule)
        if isinstance(step, Step)
        else (step.figure,)
    )
