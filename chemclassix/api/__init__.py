"""Our public calls."""

from chemclassix.api.clustering import cluster_file, cluster_fingerprints, cluster_molecules, load

__all__ = ["cluster_file", "cluster_fingerprints", "cluster_molecules", "load"]
