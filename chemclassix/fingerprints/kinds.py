"""The kinds of fingerprint, as settings that can travel to a worker or into a saved file."""

import contextlib
import numbers
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from rdkit import Chem, DataStructs
from rdkit.Chem import rdFingerprintGenerator as generators
from rdkit.Chem import rdMolDescriptors

from chemclassix.errors import InputError
from chemclassix.fingerprints.structures import parent_fragment

KINDS = ("morgan", "fcfp", "rdkit", "atompair", "torsion", "maccs")
# The clustering radius that recovers chemical series best; `make bench ARGS=radii` measures it.
FITTING_RADIUS = {
    "morgan": 0.4,
    "fcfp": 0.35,
    "rdkit": 0.2,
    "atompair": 0.3,
    "torsion": 0.4,
    "maccs": 0.15,
}
_MACCS_BITS = 167
# A generator is trusted to survive JSON only if its copy agrees on these.
_PROBES = (
    "CC(C)(C)OC(=O)N1CC[C@H](C[C@@H]1/C=C/Cl)c1ccc2[nH]ncc2c1S(=O)(=O)[O-].[Na+]",
    "CCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCC#N",
    "[2H]C1CC1",
)


@dataclass(frozen=True)
class Fingerprinter:
    kind: str
    width: int
    radius: int | None = None
    strip_salts: bool = False
    # For kind "generator": RDKit's JSON for it, or else the object, which cannot travel.
    description: str | None = None
    live: Any = field(default=None, compare=False)
    counts: bool = False

    @classmethod
    def checked(
        cls,
        fingerprint: Any = "morgan",
        fp_radius: int | None = None,
        fp_size: int | None = None,
        strip_salts: bool = False,
        counts: bool = False,
    ) -> "Fingerprinter":
        bits = cls._of_bits(fingerprint, fp_radius, fp_size, strip_salts)
        if counts and bits.kind == "maccs":
            raise InputError("counts does not apply to fingerprint 'maccs'")
        return replace(bits, counts=bool(counts))

    @classmethod
    def _of_bits(
        cls, fingerprint: Any, radius: int | None, size: int | None, strip_salts: bool
    ) -> "Fingerprinter":
        named = isinstance(fingerprint, str) and fingerprint.lower() in KINDS
        if not named and not hasattr(fingerprint, "GetFingerprint"):
            raise InputError(
                f"fingerprint must be one of {', '.join(KINDS)} or an RDKit fingerprint "
                f"generator, not {fingerprint!r}"
            )
        kind = fingerprint.lower() if named else "generator"
        circular = kind in ("morgan", "fcfp")
        for name, value, lowest, applies in (
            ("fp_radius", radius, 0, circular),
            ("fp_size", size, 1 if circular else 8, kind not in ("maccs", "generator")),
        ):
            if value is not None and not applies:
                raise InputError(f"{name} does not apply to fingerprint {kind!r}")
            if value is not None and not (isinstance(value, numbers.Integral) and value >= lowest):
                raise InputError(f"{name} must be a whole number of at least {lowest}: {value!r}")
        salts = bool(strip_salts)
        if circular:
            return cls(kind, int(size or 1024), 2 if radius is None else int(radius), salts)
        if named:
            return cls(kind, _MACCS_BITS if kind == "maccs" else int(size or 2048), None, salts)
        width, description = fingerprint.GetOptions().fpSize, _describe(fingerprint)
        return cls(kind, width, None, salts, description, None if description else fingerprint)

    @property
    def portable(self) -> bool:
        return self.kind != "generator" or self.description is not None

    @property
    def needs_stereo(self) -> bool:
        return self.kind != "morgan" or self.strip_salts

    def __str__(self) -> str:
        # Never "radius" alone, which is the clustering's.
        radius = "" if self.radius is None else f" fp_radius {self.radius},"
        size = f"{self.width} {'counts' if self.counts else 'bits'}"
        return f"{self.kind},{radius} {size}" + ", salts stripped" * self.strip_salts

    def as_bytes(self, vector: Any) -> bytes:
        """Packed bits, or RDKit's binary form of counts."""
        return vector.ToBinary() if self.counts else DataStructs.BitVectToBinaryText(vector)

    def function(self) -> Callable[[Chem.Mol], bytes]:
        """From a Mol to `as_bytes`."""
        is_maccs = self.kind == "maccs"
        make = rdMolDescriptors.GetMACCSKeysFingerprint if is_maccs else self._maker("")
        if not self.strip_salts:
            return lambda mol: self.as_bytes(make(mol))
        return lambda mol: self.as_bytes(make(parent_fragment(mol)))

    def vectors(self, mols: list[Chem.Mol], threads: int) -> list[Any]:
        """Of sanitised Mols as they are; None where that fails. Not for MACCS keys."""
        # A generator that failed on the probes could end the process from RDKit's threads.
        if self.portable and (threaded := self._maker("s")):
            return list(threaded(mols, numThreads=threads))
        make = self._maker("")
        vectors: list[Any] = [None] * len(mols)
        for place, mol in enumerate(mols):
            with contextlib.suppress(ValueError, RuntimeError):
                vectors[place] = make(mol)
        return vectors

    def _maker(self, plural: str) -> Any:
        return getattr(self._generator(), f"Get{'Count' * self.counts}Fingerprint{plural}", None)

    def _generator(self) -> Any:
        if self.radius is not None:
            atoms = generators.GetMorganFeatureAtomInvGen() if self.kind == "fcfp" else None
            generator = generators.GetMorganGenerator(
                radius=self.radius, fpSize=self.width, atomInvariantsGenerator=atoms
            )
        elif self.kind != "generator":
            generator = {
                "rdkit": generators.GetRDKitFPGenerator,
                "atompair": generators.GetAtomPairGenerator,
                "torsion": generators.GetTopologicalTorsionGenerator,
            }[self.kind](fpSize=self.width)
        elif self.description is not None:
            generator = generators.FingerprintGeneratorFromJSON(self.description)
        elif (generator := self.live) is None:
            raise InputError(
                "this result was made with a fingerprint generator that RDKit cannot store; "
                "pass bit vectors from that generator instead of molecules"
            )
        return generator


def _describe(generator: Any) -> str | None:
    try:
        description: str = generator.ToJSON()
        copy = generators.FingerprintGeneratorFromJSON(description)
        mols = [Chem.MolFromSmiles(smiles) for smiles in _PROBES]
        faithful = all(
            copy.GetCountFingerprint(mol) == generator.GetCountFingerprint(mol)
            and copy.GetFingerprint(mol) == generator.GetFingerprint(mol)
            for mol in mols
        )
    except (AttributeError, RuntimeError, ValueError):
        return None
    return description if faithful else None
