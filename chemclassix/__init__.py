"""Fast, exact and explainable clustering of molecules."""

import importlib
from typing import TYPE_CHECKING, Any

from chemclassix import _moved
from chemclassix._version import __version__
from chemclassix.errors import ChemclassixError, ChemclassixWarning

if TYPE_CHECKING:
    from chemclassix import Butina
    from chemclassix.adapters.cluster_data import ClusterData
    from chemclassix.analysis.split import Split
    from chemclassix.api.clustering import cluster_fingerprints, cluster_molecules, load
    from chemclassix.api.files import cluster_file
    from chemclassix.api.fingerprinting import fingerprint_molecules
    from chemclassix.api.frames import annotate
    from chemclassix.api.neighbours import nearest, split
    from chemclassix.api.scanning import scan
    from chemclassix.fingerprints.packed import Fingerprints
    from chemclassix.results.clustering import Clustering

__all__ = [
    "Butina",
    "ChemclassixError",
    "ChemclassixWarning",
    "ClusterData",
    "Clustering",
    "Fingerprints",
    "Split",
    "__version__",
    "annotate",
    "cluster_file",
    "cluster_fingerprints",
    "cluster_molecules",
    "fingerprint_molecules",
    "load",
    "nearest",
    "scan",
    "split",
]

# Imported on use, so that a worker process loads only what its task needs.
_HOMES = {
    "ClusterData": "adapters.cluster_data",
    "Clustering": "results.clustering",
    "annotate": "api.frames",
    "Fingerprints": "fingerprints.packed",
    "fingerprint_molecules": "api.fingerprinting",
    "scan": "api.scanning",
    "nearest": "api.neighbours",
    "split": "api.neighbours",
    "Split": "analysis.split",
} | dict.fromkeys(("cluster_file", "cluster_fingerprints", "cluster_molecules", "load"), "api")

_moved.install()


def __getattr__(name: str) -> Any:
    if name == "Butina":
        return importlib.import_module(f"{__name__}.Butina")
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
