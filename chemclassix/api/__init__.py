"""Our public calls."""

from typing import Any

from chemclassix.api.clustering import cluster_fingerprints, cluster_molecules, load

__all__ = ["cluster_file", "cluster_fingerprints", "cluster_molecules", "load"]


def __getattr__(name: str) -> Any:
    """The file readers take a tenth of a small call's time to import."""
    if name != "cluster_file":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from chemclassix.api.files import cluster_file

    return cluster_file
