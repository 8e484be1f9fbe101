"""Print pip constraints that hold each declared dependency at its lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
optional = (r for name in ("control", "cluster", "compiler", "fmu") for r in extras[name])
for requirement in [*project["dependencies"], *optional]:
    name, version = re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement).groups()
    print(f"{name}=={version}")
