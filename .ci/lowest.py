"""Prints the lowest versions that pyproject.toml allows users, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["dask"] + extras["hdf5"] + extras["tables"]:
    print("==".join(re.findall(r"^([\w-]+).*?>=([0-9.]+)", requirement)[0]))
