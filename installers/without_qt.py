"""Prints paraconv's dependencies except Qt, one a line, for the test of the Linux wheels in pyproject.toml."""

import tomllib

from environment import ROOT

if __name__ == "__main__":
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    print(*(each for each in project["dependencies"] if not each.startswith("PySide6")), sep="\n")
