"""The notebooks and examples that users copy."""

import re

import nbclient
import nbformat
import pytest
from support import ROOT, warnings_allowed


@pytest.mark.parametrize("name", ["medicinal_chemistry", "from_butina"])
def test_notebooks_run(name):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=ROOT / "notebooks", timeout=240)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("<svg" in output.get("data", {}).get("text/html", "") for output in outputs)
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/migrating.md",
        "docs/explanations.md",
        "docs/recipes.md",
        "docs/series.md",
        "docs/fingerprints.md",
    ],
)
def test_examples_in_the_docs_run(page, tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)
    examples, names = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL), {}
    with warnings_allowed():
        exec("\n".join(examples), names)
    assert len(names.get("clusters") or names["before"]) > 1


def test_the_walk_through_can_be_read_without_running():
    path = ROOT / "notebooks" / "medicinal_chemistry.ipynb"
    assert all(cell.outputs for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    assert path.stat().st_size < 300_000
