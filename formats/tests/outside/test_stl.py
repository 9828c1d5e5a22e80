"""STL files that VTK writes and reads."""

import numpy as np
import pytest
import pyvista as pv
from one_cell import CODES, grid_of

SOLIDS = [name for name in CODES if name[:3] in ("tet", "pyr", "wed", "hex")] + ["polyhedron"]


def enclosed_volume(surface):
    """Negative if the facets point inwards."""
    return np.linalg.det(surface.points[surface.regular_faces].astype(float)).sum() / 6


@pytest.mark.parametrize("binary", [False, True])
def test_a_sphere_goes_both_ways(meshstore, tmp_path, binary):
    sphere = pv.Sphere()
    sphere.save(tmp_path / "a.stl", binary=binary)
    meshstore("convert", tmp_path / "a.stl", tmp_path / "a.vtu")
    theirs, ours = pv.read(tmp_path / "a.stl"), pv.read(tmp_path / "a.vtu")
    np.testing.assert_allclose(ours.points, theirs.points, atol=1e-7)
    np.testing.assert_array_equal(ours.cells, theirs.faces)
    meshstore("convert", tmp_path / "a.vtu", tmp_path / "b.stl", "--binary" if binary else "--ascii")
    back = pv.read(tmp_path / "b.stl")
    np.testing.assert_array_equal(back.points, theirs.points)
    np.testing.assert_array_equal(back.faces, theirs.faces)


@pytest.mark.parametrize("name", SOLIDS)
def test_a_solid_becomes_a_closed_surface_that_faces_outwards(meshstore, tmp_path, name):
    grid_of(name).save(tmp_path / "a.vtu")
    meshstore("convert", tmp_path / "a.vtu", tmp_path / "a.stl")
    surface = pv.read(tmp_path / "a.stl")
    assert surface.n_open_edges == 0
    assert enclosed_volume(surface) == pytest.approx({"tet": 1 / 6, "pyr": 1 / 3, "wed": 1 / 2}.get(name[:3], 1))


@pytest.mark.parametrize(("name", "area"), [("tri6", 0.5), ("quad4", 1), ("quad9", 1), ("polygon", 2.5)])
def test_a_surface_cell_keeps_its_area_and_its_direction(meshstore, tmp_path, name, area):
    grid_of(name).save(tmp_path / "a.vtu")
    meshstore("convert", tmp_path / "a.vtu", tmp_path / "a.stl")
    surface = pv.read(tmp_path / "a.stl")
    assert surface.area == pytest.approx(area)
    a, b, c = surface.points[surface.regular_faces].transpose(1, 0, 2)
    assert (np.cross(b - a, c - a)[:, 2] > 0).all()
