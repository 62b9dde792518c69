"""Prints pip constraints that hold each runtime dependency at its lower bound."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["demo"], *extras["shore"]]:
    if bound := re.match(r"([\w-]+)(?:\[\w+\])?[>=]=([\d.]+)", requirement):
        print(f"{bound[1]}=={bound[2]}")
    elif not requirement.startswith("tzdata"):  # only data, and only for Windows
        sys.exit(f"pyproject.toml: {requirement} has no lower bound. Add one, as in name>=1.2.")
