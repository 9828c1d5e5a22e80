"""Importing CalculiX results, XDMF, MED, ADF and STL: the memory that each takes, and how its time grows."""

from __future__ import annotations

import functools
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import meshstore
import numpy as np

from .imports import importing
from .measure import Bench, Row, Trial, peak_of_command, race, remove, require
from .workload import Array, Mesh

STEPS = 3


class Contents(NamedTuple):
    """What a store should have of a file."""

    cells: int
    steps: int
    array_bytes: int


def _copies(mesh: Mesh, copies: int) -> tuple[Array, Array]:
    """The points and the cells of so many copies of the mesh."""
    points = np.concatenate([mesh.points + 10 * copy for copy in range(copies)])
    return points, np.concatenate([mesh.cells + copy * len(mesh.points) for copy in range(copies)])


def _records(ids: np.ndarray, values: np.ndarray, kind: str) -> bytes:
    records = np.empty(len(ids), [("id", "<i4"), ("values", kind, values.shape[1:])])
    records["id"] = ids
    records["values"] = values
    return records.tobytes()


def _write_frd(bench: Bench, copies: int, path: Path) -> Contents:
    points, cells = _copies(bench.mesh, copies)
    heads = np.tile([3, 0, 1], (len(cells), 1))
    nodes = np.arange(1, len(points) + 1)
    with path.open("wb") as file:
        file.write(f"    1C\n    2C{len(points):30}{3:38}\n".encode() + _records(nodes, points, "<f8"))
        file.write(f"    3C{len(cells):30}{2:38}\n".encode())
        file.write(_records(np.arange(1, len(cells) + 1), np.hstack([heads, cells + 1]), "<i4"))
        for step in range(1, STEPS + 1):
            file.write(f"  100CL  10{step}{step:12.5E}{len(points):12}{0:22}{step:5}{2:12}\n".encode())
            file.write(b" -4  DISP        3    1\n -5  D1\n -5  D2\n -5  D3\n" + _records(nodes, step * points, "<f4"))
        file.write(b" 9999\n")
    return Contents(len(cells), STEPS, (1 + STEPS) * points.nbytes + 4 * cells.size)


def _write_with_steps(bench: Bench, copies: int, path: Path) -> Contents:
    points, cells = _copies(bench.mesh, copies)
    model = meshstore.Model()
    model.add_part("p", points, {"tet4": cells})
    for step in range(1, STEPS + 1):
        model.add_step(step).set("U", step * points)
    meshstore.write(model, path)
    return Contents(len(cells), STEPS, (1 + STEPS) * points.nbytes + 4 * cells.size)


def _write_adf(bench: Bench, copies: int, path: Path) -> Contents:
    contents = _write_with_steps(bench, copies, path.with_stem("hdf5"))
    subprocess.run(["cgnsconvert", "-a", path.with_stem("hdf5"), path], check=True, capture_output=True)
    return contents


def _write_stl(bench: Bench, copies: int, path: Path, *, binary: bool) -> Contents:
    """A wavy sheet. Each copy has a quarter as many triangles as the mesh has tets, as text takes 250 bytes for one."""
    side = round((copies * len(bench.mesh.cells) / 8) ** 0.5)
    x, y = np.mgrid[: side + 1, : side + 1].reshape(2, -1)
    points = np.column_stack([x, y, (x + 2 * y) % 7 / 8])
    corners = np.flatnonzero((x < side) & (y < side))[:, np.newaxis]
    cells = (corners + np.array([0, side + 1, 1, 1, side + 1, side + 2])).reshape(-1, 3)
    model = meshstore.Model()
    model.add_part("p", points, {"tri3": cells})
    meshstore.write(model, path, binary=binary)
    return Contents(len(cells), 0, points.nbytes + 4 * cells.size)


# What the input is called, its suffix, and what writes so many copies of it.
INPUTS: list[tuple[str, str, Callable[[Bench, int, Path], Contents]]] = [
    ("CalculiX results", ".frd", _write_frd),
    ("XDMF", ".xdmf", _write_with_steps),
    ("MED", ".med", _write_with_steps),
    ("CGNS in ADF", ".cgns", _write_adf),
    ("binary STL", ".stl", functools.partial(_write_stl, binary=True)),
    ("text STL", ".stl", functools.partial(_write_stl, binary=False)),
]


def _importing_all(bench: Bench, source: Path, contents: Contents) -> Trial:
    def check(model: meshstore.Model) -> None:
        require(model.element_count == contents.cells, "elements are missing")
        require(len(model.steps) == contents.steps, "steps are missing")

    return importing(bench, source, check)


def import_formats(bench: Bench) -> Iterator[Row]:
    """Memory is that of the larger file, for which the program's own counts least."""
    for what, suffix, write in INPUTS:
        folder = bench.scratch / "files"
        folder.mkdir()
        usual_file, large_file = folder / f"usual{suffix}", folder / f"large{suffix}"
        usual, large = write(bench, 1, usual_file), write(bench, 4, large_file)
        times = race(3, _importing_all(bench, large_file, large), _importing_all(bench, usual_file, usual))
        yield Row(f"Import {what}, four times the input", "the usual input, times four", times[0], 4 * times[1])
        peak = peak_of_command(bench.command("import", large_file, folder / "peak.mst"))
        yield Row(f"Peak memory of importing {what}", "its arrays", peak, large.array_bytes, "B", bar=3)
        remove(folder)
