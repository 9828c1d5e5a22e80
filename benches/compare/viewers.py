"""Moving to the next step in ParaView, against its own two readers of Exodus."""

from __future__ import annotations

import json
import os
import shutil
import statistics
import subprocess
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import meshstore

from .measure import Bench, Row, require
from .programs import heavy_program

STEPS = 12
_READERS = {"ExodusIIReader": "ParaView's Exodus reader", "IOSSReader": "ParaView's IOSS reader of Exodus"}


def _pvpython() -> str:
    """That which `tests/run --all` installs, or else the one on the path."""
    found = shutil.which("pvpython", path=heavy_program("paraview") / "bin") or shutil.which("pvpython")
    require(found, "this section needs ParaView's pvpython, which tests/run --all installs")
    return str(found)


def next_step(bench: Bench) -> Iterator[Row]:
    """Four bodies, with a vector and a scalar on the nodes. Each reader meets each step once, in a warm page cache."""
    pvpython = _pvpython()
    mesh = bench.mesh
    model = meshstore.Model()
    model.add_part("cubes", mesh.points, {name: {"tet4": cells} for name, cells in mesh.bodies.items()})
    for number in range(STEPS):
        step = model.add_step(number)
        step["temperature"] = mesh.temperature + number
        step["velocity"] = mesh.velocity * (number + 1)
    model.save(bench.scratch / "run.mst")
    with warnings.catch_warnings():
        # Exodus keeps a vector as its components.
        warnings.simplefilter("ignore", meshstore.Warning)
        model.write(bench.scratch / "run.exo")

    plugin = [sys.executable, "-m", "meshstore", "paraview", str(bench.scratch / "reader.py")]
    subprocess.run(plugin, check=True, stdout=subprocess.DEVNULL)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    script = Path(__file__).with_name("viewers_in_pvpython.py")
    subprocess.run([pvpython, str(script), *_READERS], cwd=bench.scratch, env=environment, check=True)

    first, later = {}, {}
    for reader, steps in json.loads((bench.scratch / "steps.json").read_text()).items():
        require(len(steps) == STEPS, f"{reader} did not find the steps")
        for number, seen in enumerate(steps):
            is_right = abs(seen["hottest"] - mesh.temperature.max() - number) < 1e-3 and seen["has_velocity"]
            require(is_right and seen["cells"] == len(mesh.cells), f"{reader} gave something else in step {number}")
        first[reader] = steps[0]["seconds"]
        later[reader] = statistics.median(seen["seconds"] for seen in steps[1:])
    for reader, against in _READERS.items():
        yield Row("Move to the next step in ParaView", against, later["MeshstoreReader"], later[reader], bar=0.5)
    for reader, against in _READERS.items():
        yield Row("Read the first step in ParaView", against, first["MeshstoreReader"], first[reader])
