"""Importing CalculiX results: the memory that it takes, and how its time grows."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import meshstore
import numpy as np

from .measure import Bench, Row, Trial, peak_of_command, race, remove, require
from .workload import Mesh

STEPS = 3


def _records(ids: np.ndarray, values: np.ndarray, kind: str) -> bytes:
    records = np.empty(len(ids), [("id", "<i4"), ("values", kind, values.shape[1:])])
    records["id"] = ids
    records["values"] = values
    return records.tobytes()


def write_frd(mesh: Mesh, copies: int, path: Path) -> int:
    """Writes a binary file with so many copies of the mesh, and gives the bytes of the arrays that a store has for it."""
    points = np.tile(mesh.points, (copies, 1))
    cells = np.concatenate([mesh.cells + copy * len(mesh.points) + 1 for copy in range(copies)])
    heads = np.tile([3, 0, 1], (len(cells), 1))
    nodes = np.arange(1, len(points) + 1)
    with path.open("wb") as file:
        file.write(f"    1C\n    2C{len(points):30}{3:38}\n".encode() + _records(nodes, points, "<f8"))
        file.write(f"    3C{len(cells):30}{2:38}\n".encode())
        file.write(_records(np.arange(1, len(cells) + 1), np.hstack([heads, cells]), "<i4"))
        for step in range(1, STEPS + 1):
            file.write(f"  100CL  10{step}{step:12.5E}{len(points):12}{0:22}{step:5}{2:12}\n".encode())
            file.write(b" -4  DISP        3    1\n -5  D1\n -5  D2\n -5  D3\n" + _records(nodes, step * points, "<f4"))
        file.write(b" 9999\n")
    return int((1 + STEPS) * points.nbytes + 4 * cells.size)


def frd_import(bench: Bench) -> Iterator[Row]:
    target = bench.scratch / "results.mst"
    bench.programs.command()  # Built before the clock starts.
    files = {copies: bench.scratch / f"{copies}.frd" for copies in (1, 4)}
    arrays = {copies: write_frd(bench.mesh, copies, path) for copies, path in files.items()}

    def trial(copies: int) -> Trial:
        def check(_: None) -> None:
            with meshstore.open(target) as store:
                model = store.model()
                require(model.element_count == copies * len(bench.mesh.cells), "elements are missing")
                require(len(model.steps) == STEPS, "steps are missing")
            remove(target)

        return Trial(lambda: bench.run("import", files[copies], target), check)

    large, small = race(3, trial(4), trial(1))
    yield Row("Import CalculiX results, four times the input", "the usual input, times four", large, 4 * small)
    peak = peak_of_command(bench.command("import", files[1], target))
    remove(target)
    yield Row("Peak memory of importing CalculiX results", "its arrays", peak, arrays[1], "B")
