"""A model with one cell of every type, whose nodes are where VTK 9.7 has them."""

import meshstore
import numpy as np
from vtkmodules.vtkCommonDataModel import vtkGenericCell

CODES = {
    "point": {1: 1},
    "line": {2: 3, 3: 21, 4: 35},
    "tri": {3: 5, 6: 22, 7: 34, 10: 69},
    "quad": {4: 9, 6: 30, 8: 23, 9: 28, 16: 70},
    "tet": {4: 10, 10: 24, 15: 71, 20: 71},
    "wedge": {6: 13, 12: 31, 15: 26, 18: 32, 21: 73, 40: 73},
    "hex": {8: 12, 20: 25, 24: 33, 27: 29, 64: 72},
}
SHEAR = np.array([[2, 0.3, 0], [0, 1.5, 0.2], [0.1, 0, 1]])
CUBE_FACES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]


def _reference(code, count):
    generic = vtkGenericCell()
    generic.SetCellType(code)
    cell = generic.GetRepresentativeCell().NewInstance()
    cell.GetPointIds().SetNumberOfIds(count)
    cell.GetPoints().SetNumberOfPoints(count)
    if hasattr(cell, "SetUniformOrderFromNumPoints"):
        cell.SetUniformOrderFromNumPoints(count)
    cell.Initialize()
    return np.reshape(cell.GetParametricCoords(), (-1, 3))


def _pyramid():
    """VTK's own coordinates for it are those of a collapsed cube."""
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0.5, 0.5, 1]])
    edges = [[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]]
    faces = [[0, 1, 2, 3], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]
    return np.array([*corners, *(corners[side].mean(axis=0) for side in edges + faces), [0.5, 0.5, 0.25]])


def every_cell():
    """One part with a body for each type, placed twice: as "cells", and in a mirror as "mirrored"."""
    nodes = {f"{shape}{count}": _reference(code, count) for shape in CODES for count, code in CODES[shape].items()}
    nodes |= {f"pyramid{count}": _pyramid()[:count] for count in (5, 13, 14, 19)}
    nodes["line5"] = np.outer([0, 1, 0.25, 0.5, 0.75], [1, 0, 0])
    nodes["tet14"] = nodes["tet15"][:14]
    nodes["polygon"] = np.array([[0, 0, 0], [1, 0, 0], [1.5, 1, 0], [0.5, 2, 0], [-0.5, 1, 0]])
    nodes["polyhedron"] = nodes["hex8"]
    points, bodies = [], {}
    for place, (cell_type, own) in enumerate(nodes.items()):
        indices = np.arange(len(own)) + len(points)
        cell = indices[CUBE_FACES] if cell_type == "polyhedron" else indices
        bodies[cell_type] = {cell_type: [cell.tolist()]}
        points.extend(own @ SHEAR + [4 * place, 0, 0])
    model = meshstore.Model()
    model.add_part("cells", points, bodies, node_ids=np.arange(len(points)) * 3 + 7)
    model.add_instance("cells", "mirrored", np.diag([1, -1, 1, 1]))
    return model
