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

# Half of the time that the first release took to locate a point.
LOCATING_BAR = 6e-6


def _field(points: Array) -> Array:
    return np.asarray(1 + points @ [2, -3, 0.5])


def probes(bench: Bench) -> Iterator[Row]:
    """Points in random order throughout the three cubes. Each probe starts from a mesh that has no tree yet."""
    mesh = bench.mesh
    points = np.random.default_rng(1).uniform(0.001, [2.999, 0.999, 0.999], (bench.scaled(1_000_000), 3))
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

    search = steps[0].assembly().search()
    few = points[:100_000]
    locating = Trial(lambda: search.element_at(few), lambda found: require((found >= 0).all(), "a point was missed"))
    (seconds,) = race(5, locating)
    yield Row("Locate one point", "", seconds / len(few), LOCATING_BAR, bar=1)
