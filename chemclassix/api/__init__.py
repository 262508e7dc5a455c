"""Our public calls."""

from chemclassix.api.clustering import cluster_fingerprints, cluster_molecules, load
from chemclassix.api.files import cluster_file

__all__ = ["cluster_file", "cluster_fingerprints", "cluster_molecules", "load"]
