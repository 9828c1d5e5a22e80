"""The `meshstore` command on the files that Gmsh wrote, and the store that comes of them."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Container, Iterator
from pathlib import Path
from typing import Any

import meshio
import meshioplusplus
import meshstore
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from .measure import Bench, Row, Trial, peak_of_command, race, remove, require, size
from .systems import Store
from .workload import Array, Mesh, Workload

# What the input is called, its file, the reader that it is compared with, and the bar.
INPUTS: list[tuple[str, str, str, Callable[[Path], Any], float]] = [
    ("ASCII Gmsh", "ascii.msh", "meshio++", functools.partial(meshioplusplus.read, file_format="gmsh"), 0.33),
    ("binary Gmsh", "binary.msh", "meshio", functools.partial(meshio.read, file_format="gmsh"), 0.8),
    ("Abaqus deck", "deck.inp", "meshio++", functools.partial(meshioplusplus.read, file_format="abaqus"), 0.5),
]


def _geometry_bytes(mesh: Mesh) -> int:
    return mesh.points.nbytes + mesh.cells.nbytes


def _check(mesh: Mesh, points: Array, blocks: list[Array]) -> None:
    """Gmsh rounds coordinates in text, and orders a deck's nodes by id, so cells are compared by where they lie."""
    cells = np.concatenate(blocks)
    require(cells.shape == mesh.cells.shape and points.shape == mesh.points.shape, "a mesh of another size was read")
    found, given = (points.sum(axis=1)[cells], mesh.points.sum(axis=1)[mesh.cells])
    require(np.abs(found - given).max() < 1e-11, "another mesh was read")


def importing(bench: Bench, source: Path, check: Callable[[meshstore.Model], object]) -> Trial:
    target = bench.scratch / "imported.mst"
    bench.programs.command()  # Built before the clock starts.

    def after(_: None) -> None:
        with meshstore.open(target) as store:
            check(store.model())
        remove(target)

    return Trial(lambda: bench.run("import", source, target), after)


def _import_rows(bench: Bench, files: Container[str]) -> Iterator[Row]:
    """Our time is that of the whole command; a peer's is that of one call in a running interpreter."""
    mesh = bench.mesh

    def check_ours(model: meshstore.Model) -> None:
        (part,) = model.parts.values()
        _check(mesh, part.points, [block.connectivity for block in part.blocks])

    def check_theirs(found: Any) -> None:
        _check(mesh, found.points, [block.data for block in found.cells])

    for what, name, peer, read, bar in INPUTS:
        if name not in files:
            continue
        source, target = bench.workload.folder / name, bench.scratch / "peak.mst"
        ours, theirs = race(
            5, importing(bench, source, check_ours), Trial(functools.partial(read, source), check_theirs)
        )
        yield Row(f"Import {what}", f"{peer}, reading only", ours, theirs, bar=bar)
        peak = peak_of_command(bench.command("import", source, target))
        remove(target)
        yield Row(f"Peak memory of importing {what}", "its arrays", peak, _geometry_bytes(mesh), "B")


def text_imports(bench: Bench) -> Iterator[Row]:
    return _import_rows(bench, ("ascii.msh", "deck.inp"))


def binary_import(bench: Bench) -> Iterator[Row]:
    return _import_rows(bench, ("binary.msh",))


def _copies(bench: Bench, count: int, name: str) -> Path:
    """A file like the workload's `name`, as we write it, with `count` times the mesh."""
    path = bench.workload.folder / f"{count}-{name}"
    if not path.exists():
        store = Store(list(bench.mesh.variants(count)), bench.scratch)
        store.save()
        with meshstore.open(store.path, "a") as opened, opened.transaction() as model:
            model.steps.truncate(0)
        encoding = {"ascii.msh": ["--ascii"], "binary.msh": ["--binary"]}.get(name, [])
        bench.run("export", store.path, path, *encoding)
    return path


def import_growth(bench: Bench) -> Iterator[Row]:
    """The mesh once, and ten times in one file."""
    cells = len(bench.mesh.cells)

    def trial(count: int, name: str) -> Trial:
        def check(model: meshstore.Model) -> None:
            require(model.assembly().element_count == count * cells, "elements are missing")

        return importing(bench, _copies(bench, count, name), check)

    for what, name, *_ in INPUTS:
        large, small = race(3, trial(10, name), trial(1, name))
        yield Row(f"Import {what}, ten times the input", "the usual input, times ten", large, 10 * small)


def _switching(model: meshstore.Model) -> Trial:
    model.fork_configuration("other")

    def there_and_back() -> int:
        model.switch_configuration("default")
        nodes = model.assembly().node_count
        model.switch_configuration("other")
        return nodes + model.assembly().node_count

    nodes = 2 * model.assembly().node_count
    return Trial(there_and_back, lambda found: require(found == nodes, "a configuration has other nodes"))


def stored_mesh(bench: Bench) -> Iterator[Row]:
    """Gmsh to a store to VTK, then instances and configurations of that store."""
    mesh, path, exported = bench.mesh, bench.scratch / "mesh.mst", bench.scratch / "mesh.vtu"
    bench.run("import", bench.workload.folder / "binary.msh", path)
    bench.run("export", path, exported)
    grid = vtkXMLUnstructuredGridReader(file_name=os.fspath(exported))()
    points, cells = vtk_to_numpy(grid.GetPoints().GetData()), vtk_to_numpy(grid.GetCells().GetConnectivityArray())
    same = points.tobytes() == mesh.points.tobytes() and np.array_equal(cells, mesh.cells.reshape(-1))
    require(same, "VTK does not read what Gmsh had, bit for bit and in its order")
    before = size(path)
    yield Row("Size of the imported store", "coordinates and connectivity", before, _geometry_bytes(mesh), "B", 1.1)

    with meshstore.open(path, "a") as store:
        coarse = Workload.cached(bench.cache, bench.scale / 50).folder / "binary.msh"
        large, small = race(1001, _switching(store.model().copy()), _switching(meshstore.read(coarse)))
        yield Row("Switch configuration and back", "a mesh of 1/50 the size", large, small)

        with store.transaction() as model:
            (part,) = model.parts
            for place in range(1000):
                model.add_instance(part, f"copy-{place}", np.eye(4) + np.eye(4, k=3) * 4 * (place + 1))
        require(store.model().assembly().element_count == 1001 * len(mesh.cells), "instances are missing")
    yield Row("Bytes added by 1,000 instances", "", size(path) - before, 2 << 20, "B", 1)
