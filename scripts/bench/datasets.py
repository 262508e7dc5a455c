"""The benchmark's molecules and fingerprints, prepared once and kept in .bench/."""

import gzip
import hashlib
import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bench import enumeration, wheels
from chemclassix import cluster_file, fingerprint_molecules


@dataclass(frozen=True)
class Dataset:
    name: str
    smiles: list[str]
    labels: list[str] | None = None

    def drawn(self, count: int) -> "Dataset":
        """A seeded random part."""
        chosen = np.random.default_rng(0).permutation(len(self.smiles))[:count]
        return Dataset(f"{count:,} of {self.name}", [self.smiles[at] for at in chosen])

    @cached_property
    def smi(self) -> Path:
        text = "".join(f"{smiles}\n" for smiles in self.smiles)
        path = wheels.CACHE / f"{hashlib.sha256(text.encode()).hexdigest()[:12]}.smi"
        if not path.exists():
            wheels.CACHE.mkdir(exist_ok=True)
            path.write_text(text)
        return path

    def converted(self, suffix: str) -> Path:
        """As a file of named records."""
        path = self.smi.with_suffix(suffix)
        if not path.exists() and suffix == ".csv":
            path.write_text(
                "id,smiles\n" + "".join(f"m{n},{s}\n" for n, s in enumerate(self.smiles))
            )
        elif not path.exists():
            cluster_file(self.converted(".csv"), output=path, columns=["group"])
            path.write_bytes(re.sub(rb">  <classix_group>\n\d+\n\n", b"", path.read_bytes()))
        return path

    def npy(self, kind: str = "morgan", size: int | None = None) -> Path:
        """Packed rows in RDKit's bit order."""
        path = self.smi.with_suffix(f".{kind}{size or ''}.npy")
        if not path.exists():
            fps = fingerprint_molecules(
                self.smiles, fingerprint=kind, fp_size=size, on_invalid="raise"
            )
            np.save(path, fps.packed)
        return path

    def classes(self) -> Any:
        return np.unique(self.labels or [], return_inverse=True)[1]

    def packed(self) -> Any:
        return np.load(self.npy())


@cache
def moses() -> Dataset:
    return Dataset("MOSES", wheels.moses())


@cache
def activity_set(path: Path | None) -> Dataset:
    """`ki_targets` if it is given; else MoleculeACE, which is of its size and kind."""
    if path is not None:
        table = pd.read_csv(path, sep="\t")
        return Dataset("ki_targets", table.smiles.tolist(), table.target_chembl_id.tolist())
    table = pd.concat(wheels.molecule_ace(), names=["set"]).reset_index()
    return Dataset("MoleculeACE", table.smiles.tolist(), table["set"].tolist())


def series(path: Path) -> Dataset:
    """`patent_series` or `paper_series`."""
    table = pd.read_csv(path)
    labels = table["patent_id" if "patent_id" in table else "doc_id"]
    smiles = table.filter(like="smiles").iloc[:, 0]
    return Dataset(path.name.split(".")[0], smiles.tolist(), labels.tolist())


def enumerated(count: int) -> tuple[Path, Path]:
    """The .smi.gz and the packed rows of a library made from MOSES's building blocks."""
    smi, npy = (wheels.CACHE / f"enumerated-{count}.{end}" for end in ("smi.gz", "npy"))
    if not npy.exists():
        rows, done = np.empty((count, 128), np.uint8), 0
        with gzip.open(smi, "wt", compresslevel=1) as file:
            for smiles, packed in enumeration.library(moses().smiles, count):
                file.writelines(f"{one} E{at:08}\n" for at, one in enumerate(smiles, done))
                rows[done : (done := done + len(packed))] = packed
        np.save(npy, rows)
    return smi, npy
