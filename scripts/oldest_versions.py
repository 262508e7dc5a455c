"""Print the lowest versions that pyproject.toml allows, as constraints for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for needs in (project["dependencies"], *project["optional-dependencies"].values()):
    print(*(need.replace(">=", "==") for need in needs if ">=" in need), sep="\n")
