"""The layout's rule for imports, and the notebooks and examples that users copy."""

import ast
import re

import nbclient
import nbformat
import pytest
from support import ROOT, warnings_allowed

LAYERS = [
    {"_version", "errors", "runtime"},
    {"search"},
    {"engine"},
    {"files", "fingerprints"},
    {"results"},
    {"views"},
    {"api", "job", "adapters", "Butina", "sklearn", "__init__"},
    {"cli", "__main__"},
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer}


def test_imports_point_down():
    for path in (ROOT / "chemclassix").rglob("*.py"):
        own = path.relative_to(ROOT / "chemclassix").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                package, _, inside = getattr(node, "module", node.names[0].name).partition(".")
                layer = inside.partition(".")[0]
                assert own not in ("search", "engine") or package not in ("rdkit", "pandas"), path
                # A result's display methods import the views when they are called.
                lazy_view = (own, layer) == ("results", "views") and node.col_offset > 0
                if package == "chemclassix" and layer and not lazy_view:
                    assert HEIGHT[layer] <= HEIGHT[own], path


@pytest.mark.parametrize("name", ["medicinal_chemistry", "from_butina"])
def test_notebooks_run(name):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=ROOT / "notebooks", timeout=240)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("<svg" in output.get("data", {}).get("text/html", "") for output in outputs)
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]


@pytest.mark.parametrize("page", ["README.md", "docs/migrating.md", "docs/explanations.md"])
def test_examples_in_the_docs_run(page, tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)
    examples, names = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL), {}
    with warnings_allowed():
        exec("\n".join(examples), names)
    assert len(names["clusters"]) > 1
