"""Imports point down the layout, lazy ones included, and never in a circle."""

import ast
from graphlib import TopologicalSorter

from support import ROOT

PACKAGE = ROOT / "chemclassix"
LAYERS = [
    {"_moved", "_version", "errors", "runtime"},
    {"search", "fingerprints"},
    {"engine", "files"},
    {"pipeline"},
    {"explain"},
    {"analysis"},
    {"views"},
    {"results"},
    {"api", "adapters", "Butina", "sklearn", "__init__"},
    {"cli", "__main__"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}
# An explanation's `_repr_html_` imports the views on use.
EXCEPTION = ("chemclassix.explain.explanations", "chemclassix.views.notebook")
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path}: a relative import"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                is_module = inner in MODULES or f"{inner}.__init__" in MODULES
                yield inner if is_module else node.module


IMPORTS = {module: set(imported_by(path)) for module, path in MODULES.items()}


def layer(module):
    return [*module.split("."), "__init__"][1]


def test_imports_point_down():
    upward = {
        (module, other)
        for module, others in IMPORTS.items()
        for other in others
        if other.startswith("chemclassix") and HEIGHT[layer(other)] > HEIGHT[layer(module)]
    }
    assert upward == {EXCEPTION}


def test_no_import_goes_in_a_circle():
    graph = {
        module: {other for other in others if (module, other) != EXCEPTION}
        for module, others in IMPORTS.items()
    }
    assert set(TopologicalSorter(graph).static_order()) >= set(MODULES)


def test_search_and_engine_know_nothing_of_chemistry_or_files():
    foreign = ("rdkit", "pandas", "chemclassix.files", "chemclassix.fingerprints")
    for module, others in IMPORTS.items():
        if layer(module) in ("search", "engine"):
            assert not [other for other in others if other.startswith(foreign)], module


def test_the_tests_have_the_same_folders():
    def folders(root):
        return {path.parent.name for path in root.glob("*/*.py")}

    assert folders(ROOT / "tests") <= folders(PACKAGE)
