"""To and from PyVista, and pictures through it."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyvista

from . import _convert, _values
from ._convert import Array
from ._part import Part
from .errors import NotFoundError, WrongTypeError

_EXTENSIONS = {
    pyvista.UnstructuredGrid: ".vtu",
    pyvista.PolyData: ".vtp",
    pyvista.StructuredGrid: ".vts",
    pyvista.RectilinearGrid: ".vtr",
    pyvista.ImageData: ".vti",
}


def to_pyvista(grid: Mapping[str, Any]) -> Any:
    """The `pyvista.UnstructuredGrid` of a grid from the extension."""
    result = pyvista.UnstructuredGrid()
    result.points = grid["points"].reshape(-1, 3)
    types, cells = pyvista.convert_array(grid["types"], deep=True), _cell_array(grid["offsets"], grid["connectivity"])
    if len(grid["face_ends"]):
        result.SetPolyhedralCells(types, cells, *_faces(grid["faces"].tolist(), grid["face_ends"]))
    else:
        result.SetCells(types, cells)
    for where in ("point_data", "cell_data", "field_data"):
        for name, encoded in grid[where]:
            values = _values.decode_many(*encoded)
            getattr(result, where).set_array(values.astype(str) if values.dtype == object else np.array(values), name)
    return result


def _cell_array(offsets: Any, items: Any) -> Any:
    return pyvista.CellArray.from_arrays(np.asarray(offsets, np.int64), np.asarray(items, np.int64), deep=True)


def _faces(stream: list[int], ends: Array) -> tuple[Any, Any]:
    """The faces of each cell and the points of each face, from a stream in which each list follows its length."""
    face_counts, offsets, points, at = np.zeros(len(ends), np.int64), [0], [], 0
    for cell in np.flatnonzero(ends >= 0):
        face_counts[cell], at = stream[at], at + 1
        while at < ends[cell]:
            points.extend(stream[at + 1 : at + 1 + stream[at]])
            offsets.append(len(points))
            at += 1 + stream[at]
    return _cell_array(_convert.ends(face_counts), np.arange(len(offsets) - 1)), _cell_array(offsets, points)


def as_file(dataset: Any, folder: str) -> str:
    """Saves a data set for the VTK reader, which knows every kind of cell and takes back what `to_pyvista` noted."""
    with contextlib.suppress(NotImplementedError):
        dataset = pyvista.wrap(dataset)
    if isinstance(dataset, pyvista.MultiBlock):
        dataset = dataset.combine(merge_points=False)
    if not isinstance(dataset, pyvista.DataSet):
        raise WrongTypeError(f"a {type(dataset).__name__} is no PyVista data set")
    extension = next((extension for kind, extension in _EXTENSIONS.items() if isinstance(dataset, kind)), None)
    path = os.path.join(folder, "grid" + (extension or ".vtu"))
    (dataset if extension else dataset.cast_to_unstructured_grid()).save(path, compression=None)
    return path


def _add_component(data: Any, name: str) -> None:
    """Adds the array `name` to a grid's point data or cell data, if that is a component of one there."""
    vector = name.rpartition("_")[0]
    if vector not in data:
        return
    fields = Part("grid", np.zeros((len(data[vector]), 3))).fields
    fields[vector] = np.asarray(data[vector])
    with contextlib.suppress(NotFoundError):
        data.set_array(np.array(fields[name]), name)
        if f"meshstore:has:{vector}" in data:
            data.set_array(data[f"meshstore:has:{vector}"], f"meshstore:has:{name}")


def plot(grid: Any, variable: str | None, title: str | None, screenshot: str | None, options: Mapping[str, Any]) -> Any:
    settings: dict[str, Any] = {"show_edges": True, "edge_color": "#30343c", "edge_opacity": 0.35}
    if variable is not None and variable not in grid.point_data and variable not in grid.cell_data:
        _add_component(grid.point_data, variable)
        _add_component(grid.cell_data, variable)
    if variable is None:
        settings["color"] = "lightsteelblue"
    elif variable not in grid.point_data and variable not in grid.cell_data:
        known = [name for name in (*grid.point_data, *grid.cell_data) if not name.startswith("meshstore:")]
        raise NotFoundError(f"there is no variable {variable!r} to plot; there are {', '.join(known) or 'none'}")
    else:
        present = grid.cell_data.get(f"meshstore:has:{variable}")
        if present is not None and variable not in grid.point_data:
            # Conditions without a value would hide the elements that they lie on.
            grid = grid.extract_cells(np.flatnonzero(present))
        settings |= {"scalars": variable, "scalar_bar_args": {"title": title}}
    if screenshot is not None:
        settings |= {"screenshot": screenshot, "off_screen": True}
    return grid.plot(**{**settings, **options})
