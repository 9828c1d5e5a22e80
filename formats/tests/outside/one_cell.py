"""One cell of each of VTK's types, and the check that a cell is that one, node by node."""

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonDataModel import vtkGenericCell

CODES = {
    "point1": 1,
    "line2": 3,
    "line3": 21,
    "line4": 35,
    "tri3": 5,
    "tri6": 22,
    "tri7": 34,
    "quad4": 9,
    "quad8": 23,
    "quad9": 28,
    "tet4": 10,
    "tet10": 24,
    "pyramid5": 14,
    "pyramid13": 27,
    "wedge6": 13,
    "wedge15": 26,
    "wedge18": 32,
    "hex8": 12,
    "hex20": 25,
    "hex24": 33,
    "hex27": 29,
    "prism12": 16,
}
CUBE_FACES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]


def places(name):
    """Where the nodes of the parametric cell are."""
    cell = vtkGenericCell()
    cell.SetCellType(CODES[name])
    points = np.reshape(cell.GetParametricCoords(), (-1, 3)).astype(float)
    if name.startswith("pyramid"):  # VTK's parametric pyramid is a collapsed cube
        points[4] = 0.5, 0.5, 1
        points[9:] = (points[: len(points[9:])] + points[4]) / 2
    return points


def grid_of(name):
    """A grid of that one cell. Besides the names above there are `polygon` and `polyhedron`."""
    if name == "polygon":
        points = np.array([(0, 0, 0), (2, 0, 0), (2, 2, 0), (1, 0.5, 0), (0, 2, 0)], float)
        return pv.UnstructuredGrid([5, *range(5)], [7], points)
    if name == "polyhedron":
        stream = [6, *np.ravel([[4, *face] for face in CUBE_FACES])]
        return pv.UnstructuredGrid([len(stream), *stream], [42], places("hex8"))
    points = places(name)
    return pv.UnstructuredGrid([len(points), *range(len(points))], [CODES[name]], points)


def assert_is(grid, name):
    """The grid's last cell is the one of `grid_of`."""
    expected, cell = grid_of(name), grid.get_cell(grid.n_cells - 1)
    assert cell.type == expected.celltypes[0]
    if name == "polyhedron":
        assert cell.n_faces == 6
        for face in cell.faces:
            corners = face.points
            assert np.cross(corners[1] - corners[0], corners[2] - corners[0]) @ (corners.mean(0) - 0.5) > 0
    else:
        np.testing.assert_allclose(cell.points, expected.points, atol=1e-12)
