"""The explanation objects: plain fields, a text and a notebook display."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

StepKind = Literal["group", "merge", "min_pts", "centroid", "arrow"]
Status = Literal[
    "clustered", "reassigned", "outlier", "invalid", "true singleton", "false singleton"
]
Verdict = Literal[
    "same cluster",
    "no link",
    "refused",
    "dissolved",
    "different centroids",
    "outlier",
    "invalid",
    "weak tie",
    "kept apart",
]

STEP_WORDS = {
    "group": "same group",
    "merge": "merge",
    "arrow": "near neighbours",
    "min_pts": "min_pts reassignment",
    "centroid": "within the radius of the centroid",
}


@dataclass(frozen=True)
class Molecule:
    index: int
    # Its name, or "#" and its position.
    name: str
    smiles: str | None


@dataclass(frozen=True)
class Comparison:
    """Two inputs. `similarity` is None outside the Tanimoto distance."""

    source: Molecule
    target: Molecule
    similarity: float | None
    distance: float

    @property
    def figure(self) -> str:
        if self.similarity is None:
            return f"distance {self.distance:.4g}"
        return f"similarity {self.similarity:.3f}"


@dataclass(frozen=True)
class Step(Comparison):
    kind: StepKind
    # The least similarity (or the greatest distance) this kind of step allows; None for min_pts.
    threshold: float | None

    @property
    def rule(self) -> str:
        if self.threshold is None:
            return "the nearest in a large enough cluster"
        return f"at {'most' if self.similarity is None else 'least'} {self.threshold:.4g}"

    def __str__(self) -> str:
        ends = f"{self.source.name} -> {self.target.name}"
        return f"{ends}: {self.figure} ({STEP_WORDS[self.kind]}, {self.rule})"


@dataclass(frozen=True, repr=False)
class Explanation:
    # The findings in sentences; a chain is printed below them.
    sentences: tuple[str, ...]

    def __str__(self) -> str:
        steps = (f"  {step}" for step in getattr(self, "chain", ()))
        return "\n".join([*self.sentences, *steps])

    __repr__ = __str__

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, ready for JSON."""
        return asdict(self)

    def _repr_html_(self) -> str:
        from chemclassix.views.notebook import explanation_html

        return explanation_html(self)


@dataclass(frozen=True, repr=False)
class Overview(Explanation):
    method: str
    metric: str
    fingerprint: str | None
    radius: float
    merge_distance: float | None
    chain_guard: bool
    min_pts: int
    inputs: int
    invalid: int
    groups: int
    clusters: int
    singletons: int
    largest: int
    reassigned: int
    outliers: int


@dataclass(frozen=True, repr=False)
class MoleculeExplanation(Explanation):
    molecule: Molecule
    status: Status
    cluster: int = -1
    group: int | None = None
    # For Butina, the centroid.
    starting_point: Molecule | None = None
    similarity: float | None = None
    distance: float | None = None
    representative: Molecule | None = None
    chain: tuple[Step, ...] = ()
    # The members of the cluster that `min_pts` found too small.
    moved_from: tuple[int, ...] | None = None
    nearest_outside: Comparison | None = None
    nearest_cluster: int | None = None
    error: str | None = None
    # Of its cluster, if that has a good one.
    core_smiles: str | None = None
    nearest_member: Comparison | None = None
    # If `nearest_outside` is within the radius: keywords with which the two share a cluster.
    joined_by: dict[str, Any] | None = field(default=None, hash=False)


@dataclass(frozen=True, repr=False)
class PairExplanation(Explanation):
    first: Molecule
    second: Molecule
    clusters: tuple[int, int]
    same_cluster: bool
    verdict: Verdict
    similarity: float | None = None
    distance: float | None = None
    chain: tuple[Step, ...] = ()
    closest_starting_points: Comparison | None = None
    # What a link needed, and what the chain guard found the two clusters to have as wholes:
    # similarities for the Tanimoto distance, and distances otherwise.
    threshold: float | None = None
    pooled: float | None = None
    # The series method: the arrows between the two clusters, what they weigh, what joining needs,
    # and the most similar pair among them.
    arrows: int | None = None
    tie: float | None = None
    tie_needed: float | None = None
    strongest_arrow: Comparison | None = None
    # If they are apart though within the radius: keywords with which they share a cluster.
    joined_by: dict[str, Any] | None = field(default=None, hash=False)


@dataclass(frozen=True, repr=False)
class ClusterExplanation(Explanation):
    cluster: int
    size: int
    representative: Molecule
    mean_similarity: float | None
    mean_distance: float | None
    scaffold: str | None
    scaffold_share: float | None
    # SMARTS; None if three quarters of the members share no bond.
    core: str | None
    # Always False: the search has no time limit.
    core_timed_out: bool
    members: tuple[Molecule, ...]
    core_smiles: str | None = None
    core_share: float | None = None
    # Whether it has 40% of the median member's atoms.
    core_is_good: bool = False
    # The commonest Murcko scaffolds, each with its share.
    scaffolds: tuple[tuple[str, float], ...] = ()
