"""Print the lowest versions that pyproject.toml allows, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for needs in (project["dependencies"], *project["optional-dependencies"].values()):
    for need in needs:
        if ">=" in need:  # a constraint may name no extra
            print(re.sub(r"\[\w+\]", "", need).replace(">=", "=="))
