"""Finding points in the mesh, and probing a variable there."""

from __future__ import annotations

from collections.abc import Iterator

import meshstore
import numpy as np
import pyvista
from vtkmodules.vtkCommonDataModel import vtkStaticCellLocator
from vtkmodules.vtkFiltersCore import vtkProbeFilter

from .measure import Bench, Row, Trial, race, require
from .workload import Array


def _field(points: Array) -> Array:
    return np.asarray(1 + points @ [2, -3, 0.5])


def points_inside(count: int) -> Array:
    """Points in random order throughout the mesh's three cubes."""
    return np.random.default_rng(1).uniform(0.001, [2.999, 0.999, 0.999], (count, 3))


def probes(bench: Bench) -> Iterator[Row]:
    """Each probe starts from a mesh that has no tree yet."""
    mesh = bench.mesh
    points = points_inside(bench.scaled(1_000_000))
    steps: list[meshstore.Step] = []
    grids: list[pyvista.UnstructuredGrid] = []

    def new_step() -> None:
        model = meshstore.Model()
        model.add_part("cubes", mesh.points, {"tet4": mesh.cells})
        steps[:] = [model.add_step(0)]
        steps[0]["T"] = _field(mesh.points)

    def new_grid() -> None:
        grids[:] = [pyvista.UnstructuredGrid({pyvista.CellType.TETRA: mesh.cells.astype(np.int64)}, mesh.points)]
        grids[0].point_data["T"] = _field(mesh.points)

    def probe_with_vtk() -> Array:
        probe = vtkProbeFilter()
        probe.SetInputData(pyvista.PointSet(points))
        probe.SetSourceData(grids[0])
        probe.SetCellLocator(vtkStaticCellLocator())
        probe.Update()
        return np.asarray(pyvista.wrap(probe.GetOutput())["T"])

    def check(values: Array) -> None:
        require(np.allclose(np.ma.filled(values, np.nan), _field(points), atol=1e-4), "a probe gave a wrong value")

    probing = Trial(lambda: steps[0].probe("T", points), check, new_step)
    ours, theirs = race(3, probing, Trial(probe_with_vtk, check, new_grid))
    yield Row(f"Probe {len(points):,} points, tree included", "VTK, static cell locator", ours, theirs, bar=0.5)
