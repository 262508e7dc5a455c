"""A stand-in for `rdkit.ML.Cluster.Butina` that returns the very same tuples."""

from chemclassix.adapters.butina import ClusterData
from chemclassix.adapters.rdkit_arguments import EuclideanDist

__all__ = ["ClusterData", "EuclideanDist"]
