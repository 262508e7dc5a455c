"""Optional packages, imported on use."""

import importlib
from typing import Any

from chemclassix.errors import MissingExtraError


def require(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.split('.')[0]}, which comes with the '{extra}' extra: "
            f"pip install 'chemclassix[{extra}]'"
        ) from error
