"""The scikit-learn estimator and cross-validator (`sklearn` extra)."""

from chemclassix.runtime.extras import require

require("sklearn", "sklearn")

from chemclassix.adapters.estimator import Classix  # noqa: E402
from chemclassix.adapters.folds import SimilarityKFold  # noqa: E402

# Pickles then name this public module, whatever becomes of the private one.
Classix.__module__ = SimilarityKFold.__module__ = __name__

__all__ = ["Classix", "SimilarityKFold"]
