"""Modules that pickles name, and where their content is now."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

HOMES = {
    "chemclassix.adapters.frames": "chemclassix.api.frames",
    "chemclassix.adapters.scan": "chemclassix.api.scanning",
    "chemclassix.results.explanations": "chemclassix.explain.explanations",
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in HOMES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(HOMES[module.__name__])


def install() -> None:
    sys.meta_path.append(_Forwarder())
