"""The frames of a scene as VTK's objects. This needs only VTK and NumPy, which ParaView has."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from vtkmodules import vtkCommonCore
from vtkmodules.vtkCommonDataModel import (
    vtkCellArray,
    vtkCompositeDataSet,
    vtkMultiBlockDataSet,
    vtkUnstructuredGrid,
    vtkWedge,
)

from . import _native, _text, _values
from ._convert import Array

SETS = "Sets"
"""The name of the block that holds the sets."""

_ARRAY_CLASSES = {
    "int8": "vtkSignedCharArray",
    "uint8": "vtkUnsignedCharArray",
    "int16": "vtkShortArray",
    "uint16": "vtkUnsignedShortArray",
    "int32": "vtkTypeInt32Array",
    "uint32": "vtkUnsignedIntArray",
    "int64": "vtkTypeInt64Array",
    "uint64": "vtkTypeUInt64Array",
    "float32": "vtkFloatArray",
    "float64": "vtkDoubleArray",
}


@functools.cache
def is_old() -> bool:
    """Whether the running VTK's wedge runs the other way round than the store's, as it does before 9.7."""
    wedge = vtkWedge()
    for corner, place in enumerate([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (0, 1, 1)]):
        wedge.GetPoints().SetPoint(corner, place)
    face = wedge.GetFace(0).GetPoints()
    first, second, third = (np.array(face.GetPoint(corner)) for corner in range(3))
    return bool(np.cross(second - first, third - first) @ (first - (1 / 3, 1 / 3, 1 / 2)) < 0)


def _lent(numbers: Array, name: str = "", components: int = 1, array_class: str = "") -> Any:
    """A VTK array on the memory of flat `numbers`."""
    array = getattr(vtkCommonCore, array_class or _ARRAY_CLASSES[numbers.dtype.name])()
    array.SetNumberOfComponents(components)
    array.SetName(_text.printable(name))
    if len(numbers):
        array.SetVoidArray(numbers, len(numbers), 1)
        # VTK keeps a wrapper's attributes for as long as its object lives.
        array._owner = numbers
    return array


def _copied(numbers: Array, name: str = "", components: int = 1, array_class: str = "") -> Any:
    lent = _lent(numbers, name, components, array_class)
    array = lent.NewInstance()
    array.DeepCopy(lent)
    array.SetName(lent.GetName())
    return array


def _ids(ids: Array, name: str) -> Any:
    if len(ids) and ids.max() >= 2**63:
        return _copied(ids, name)
    return _copied(ids.view(np.int64), name, array_class="vtkIdTypeArray")


def _cell_array(offsets: Array, items: Array) -> Any:
    cells = vtkCellArray()
    cells.SetData(_copied(offsets), _lent(items))
    # An old VTK takes the memory over into an array of its own, and lets go of the one that it was given.
    cells.GetConnectivityArray()._owner = items
    return cells


def _set_polyhedra(grid: Any, types: Any, cells: Any, mesh: Mapping[str, Any]) -> None:
    first_faces, face_offsets, points = mesh["first_faces"], mesh["face_offsets"], mesh["face_points"]
    if hasattr(grid, "SetPolyhedralCells"):
        faces_of_cells = _cell_array(first_faces, np.arange(len(face_offsets) - 1, dtype=np.int32))
        grid.SetPolyhedralCells(types, cells, faces_of_cells, _cell_array(face_offsets, points))
        return
    # Before VTK 9.4 the faces are one stream, in which each list follows its length.
    faces = np.insert(points.astype(np.int64), face_offsets[:-1], np.diff(face_offsets))
    polyhedra = np.flatnonzero(np.diff(first_faces))
    starts = face_offsets[first_faces[polyhedra]].astype(np.int64) + first_faces[polyhedra]
    stream = np.insert(faces, starts, np.diff(first_faces)[polyhedra])
    locations = np.full(len(first_faces) - 1, -1, np.int64)
    locations[polyhedra] = starts + np.arange(len(polyhedra))
    grid.SetCells(types, cells, *(_copied(array, array_class="vtkIdTypeArray") for array in (locations, stream)))


class _BareGrid(NamedTuple):
    """A grid with its ids but no variables, and the serial number of its points."""

    grid: Any
    points_serial: int


def _with_cells(mesh: Mapping[str, Any]) -> Any:
    grid = vtkUnstructuredGrid()
    types = _copied(mesh["types"])
    cells = _cell_array(mesh["offsets"], mesh["connectivity"])
    if len(mesh["first_faces"]):
        _set_polyhedra(grid, types, cells, mesh)
    else:
        grid.SetCells(types, cells)
    grid.GetPointData().SetGlobalIds(_ids(mesh["node_ids"], "GlobalNodeId"))
    grid.GetCellData().SetGlobalIds(_ids(mesh["cell_ids"], "GlobalElementId"))
    if mesh["property_ids"] is not None:
        grid.GetCellData().AddArray(_copied(mesh["property_ids"].view(np.int64), "PropertyId"))
    return grid


def _add_variable(grid: Any, variable: _native.Tuples) -> None:
    data = grid.GetPointData() if variable.is_on_points() else grid.GetCellData()
    name = variable.name()
    while data.HasArray(_text.printable(name)):
        name += " (variable)"
    scalar, count, components = variable.layout()
    dtype = _values.layout(scalar).dtype
    # A filter may go on sharing an array's memory after the array itself has gone with its step. The file's map
    # outlasts that; any other memory has to be VTK's own.
    mapped = variable.mapped()
    array = _lent(np.empty(0, dtype) if mapped is None else mapped.view(dtype), name, components)
    if mapped is None and count:
        array.SetNumberOfTuples(count)
        variable.copy_to(np.frombuffer(array, np.uint8))
    data.AddArray(array)


class Converter:
    """Makes the grids of frames. Cells and points that the last frame had too are the very same VTK objects."""

    def __init__(self) -> None:
        self._bare: dict[int, _BareGrid] = {}

    def grids(self, frame: Mapping[str, Any]) -> list[Any]:
        """A `vtkUnstructuredGrid` for each block, or None where it has no mesh."""
        kept, self._bare = self._bare, {}
        grids = []
        for block in frame["blocks"]:
            grid = None
            if block["mesh"] is not None:
                grid = vtkUnstructuredGrid()
                grid.ShallowCopy(self._bare_grid(block["mesh"], kept))
                for variable in block["arrays"]:
                    _add_variable(grid, variable)
            grids.append(grid)
        return grids

    def _bare_grid(self, mesh: Mapping[str, Any], kept: Mapping[int, _BareGrid]) -> Any:
        known = kept.get(mesh["cells_serial"])
        grid = _with_cells(mesh) if known is None else known.grid
        if known is None or known.points_serial != mesh["points_serial"]:
            points = vtkCommonCore.vtkPoints()
            points.SetData(_lent(mesh["points"], "Points", 3))
            grid.SetPoints(points)
        self._bare[mesh["cells_serial"]] = _BareGrid(grid, mesh["points_serial"])
        return grid

    def fill(self, root: Any, frame: Mapping[str, Any]) -> None:
        """Makes a `vtkMultiBlockDataSet` hold a frame: the instances with their bodies, then the sets."""
        branches: dict[tuple[object, ...], Any] = {}
        for block, grid in zip(frame["blocks"], self.grids(frame), strict=True):
            is_set = block["kind"] == "set"
            *folders, name = [SETS, *block["path"]] if is_set else block["path"]
            parent = root
            for depth, folder in enumerate(folders, 1):
                key = (is_set, *folders[:depth])
                if key not in branches:
                    branches[key] = vtkMultiBlockDataSet()
                    _append(parent, folder, branches[key])
                parent = branches[key]
            _append(parent, name, grid)

        attributes = {name: _values.decode(*value) for name, value in frame["attributes"]}
        for name, value in (attributes | {"TimeValue": frame["time"]}).items():
            numbers = np.ravel(value)
            if numbers.dtype.name in _ARRAY_CLASSES and len(numbers):
                root.GetFieldData().AddArray(_copied(numbers, name, len(numbers)))


def _append(parent: Any, name: str, block: Any) -> None:
    position = parent.GetNumberOfBlocks()
    parent.SetBlock(position, block)
    parent.GetMetaData(position).Set(vtkCompositeDataSet.NAME(), _text.printable(name))
