"""Data that ships inside PyPI wheels. The wheels are downloaded and read, never installed."""

import io
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd

CACHE = Path(__file__).resolve().parents[2] / ".bench"


def _wheel(project: str, version: str) -> zipfile.ZipFile:
    pattern = f"{project}-{version}-*.whl"
    if not list(CACHE.glob(pattern)):
        pip = [
            sys.executable,
            "-m",
            "pip",
            "download",
            "--quiet",
            "--no-deps",
            "--only-binary=:all:",
        ]
        subprocess.run([*pip, "--dest", str(CACHE), f"{project}=={version}"], check=True)
    return zipfile.ZipFile(next(CACHE.glob(pattern)))


def moses() -> list[str]:
    with _wheel("molsets", "0.3.1") as wheel:
        file = io.BytesIO(wheel.read("moses/dataset/data/train.csv.gz"))
    return pd.read_csv(file, compression="gzip")["SMILES"].tolist()


def molecule_ace() -> dict[str, pd.DataFrame]:
    """The 30 activity sets, by names such as "CHEMBL2147_Ki"."""
    with _wheel("MoleculeACE", "3.0.0") as wheel:
        members = zipfile.Path(wheel, "MoleculeACE/Data/benchmark_data/").iterdir()
        return {
            member.stem: pd.read_csv(io.BytesIO(member.read_bytes()))
            for member in sorted(members, key=str)
            if member.name.startswith("CHEMBL")
        }
