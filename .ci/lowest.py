"""Print the lowest version of each dependency that pyproject.toml allows, as pip's requirements."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
for requirement in project["project"]["dependencies"]:
    versions, semicolon, marker = requirement.partition(";")
    pinned, bounds = re.subn(r">=|~=|==", "==", versions)
    if bounds != 1:
        sys.exit(f"pyproject.toml: give {requirement!r} one lower bound, which CI then tries.")
    print(pinned + semicolon + marker)
