"""Saving, loading and querying one part, against MOAB's C++ library."""

from __future__ import annotations

import statistics
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import meshstore
import numpy as np

from .measure import Bench, Row, Trial, remove, require, size
from .programs import heavy_program
from .systems import Store

TURNS = 5


def _build(folder: Path) -> Path:
    """benches/moab.cpp, on the MOAB that `tests/run --all` installs."""
    prefix, program = heavy_program("moab"), folder / "moab-jobs"
    require(prefix.exists(), "this section needs MOAB, which tests/run --all installs")
    libraries = [f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib", "-Wl,--allow-shlib-undefined", "-lMOAB"]
    source = Path(__file__).parents[1] / "moab.cpp"
    subprocess.run(["c++", "-std=c++17", "-O2", f"-I{prefix}/include", source, *libraries, "-o", program], check=True)
    return program


def moab(bench: Bench) -> Iterator[Row]:
    """Each query starts from a mesh that has derived nothing yet. Both sides must count the same."""
    mesh, folder = bench.mesh, bench.scratch
    program = _build(folder)
    cells = mesh.cells.astype(np.uint32)
    arrays = {"points": mesh.points, "cells": cells, "velocity": mesh.velocity, "temperature": mesh.temperature}
    for name, array in arrays.items():
        array.tofile(folder / name)
    counts = [len(mesh.cells)]

    def turns(ours: Trial, job: str, count: int = TURNS) -> tuple[float, float]:
        our_times, their_times = [], []
        for _ in range(count):
            our_times.append(ours.cost())
            if job == "save":
                remove(folder / "mesh.h5m")
            seconds, found = subprocess.check_output([program, folder, job], text=True).split()
            require(int(found) == counts[-1], f"in the job {job}, MOAB counts {found} and we count {counts[-1]}")
            their_times.append(float(seconds))
        return statistics.median(our_times), statistics.median(their_times)

    store = Store([mesh], folder)
    yield Row("One part: save", "MOAB", *turns(store.saving(), "save"))
    yield Row("One part: load", "MOAB", *turns(store.loading(), "load"))
    yield Row("One part: size", "MOAB", size(store.path), size(folder / "mesh.h5m"), "B")

    assemblies: list[meshstore.Assembly] = []

    def new_assembly() -> None:
        model = meshstore.Model()
        model.add_part("cubes", mesh.points, {"tet4": mesh.cells})
        assemblies[:] = [model.assembly()]

    def query(count: Callable[[meshstore.Assembly], int]) -> Trial:
        return Trial(lambda: count(assemblies[0]), counts.append, new_assembly)

    around = query(lambda assembly: len(assembly.cells_around([0])))
    yield Row("Find the cells around each node", "MOAB", *turns(around, "cells-around"))
    yield Row("Find the skin", "MOAB", *turns(query(lambda assembly: len(assembly.skin())), "skin", 3))
