"""Run a notebook in place, so that it can be read with its outputs: run_notebook.py NOTEBOOK"""

import sys
from pathlib import Path

import nbclient
import nbformat

path = Path(sys.argv[1])
notebook = nbformat.read(path, as_version=4)
nbclient.execute(notebook, cwd=str(path.parent), record_timing=False)
for cell in notebook.cells:
    if cell.cell_type == "code":  # without progress bars
        cell.outputs = [one for one in cell.outputs if one.get("name") != "stderr"]
nbformat.write(notebook, path)
