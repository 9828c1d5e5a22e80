"""Declares the entry points of pyproject.toml, as installing the package does."""

import functools
import pathlib
import sys
import tempfile

import needs
from conftest import ROOT


@functools.cache
def declare():
    """Call this while tests are collected, as PyVista and xarray list their plugins only once."""
    groups = needs.module("tomllib").loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]
    site = tempfile.TemporaryDirectory()
    folder = pathlib.Path(site.name, "meshstore-0.dist-info")
    folder.mkdir()
    (folder / "METADATA").write_text("Name: meshstore\nVersion: 0\n")
    with open(folder / "entry_points.txt", "w") as file:
        for group, targets in groups.items():
            print(f"[{group}]", *(f"{name} = {target}" for name, target in targets.items()), sep="\n", file=file)
    sys.path.append(site.name)
    return site
