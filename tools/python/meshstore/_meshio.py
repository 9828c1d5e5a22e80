"""To and from meshio.

meshio orders nodes as VTK does, except that its wedge is Gmsh's. That is the store's order too, so nothing is permuted.
Its types past quadratic keep whatever order their file had, so they become general types.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

import meshio
import numpy as np

from . import errors
from ._assembly import Assembly, Cells
from ._block import Block, CellType, GeneralType
from ._convert import Array
from ._part import Part
from ._steps import Step

_SHAPES = {
    # Ours: meshio's name, the corners, the shape's name, and VTK's name for its Lagrange cell.
    "point": ("vertex", 1, "point", ""),
    "line": ("line", 2, "line", "CURVE"),
    "tri": ("triangle", 3, "triangle", "TRIANGLE"),
    "quad": ("quad", 4, "quad", "QUADRILATERAL"),
    "tet": ("tetra", 4, "tet", "TETRAHEDRON"),
    "pyramid": ("pyramid", 5, "pyramid", "PYRAMID"),
    "wedge": ("wedge", 6, "wedge", "WEDGE"),
    "hex": ("hexahedron", 8, "hex", "HEXAHEDRON"),
}
_QUADRATIC = {
    *("line3", "line4", "tri6", "tri7", "quad6", "quad8", "quad9", "tet10", "pyramid13"),
    *("wedge12", "wedge15", "wedge18", "hex20", "hex24", "hex27"),
}
_GENERAL = "meshio:"


def _stem(name: str) -> str:
    return re.sub(r"\d+$", "", name)


def _their_type(name: str, nodes: int) -> str | None:
    if name.startswith(_GENERAL):
        return name.removeprefix(_GENERAL)
    if _stem(name) not in _SHAPES:
        return None
    theirs, corners, _, lagrange = _SHAPES[_stem(name)]
    return theirs if nodes == corners else f"{theirs}{nodes}" if name in _QUADRATIC else f"VTK_LAGRANGE_{lagrange}"


def _our_type(name: str, nodes: int) -> CellType:
    for ours, (theirs, corners, shape, lagrange) in _SHAPES.items():
        if name == f"VTK_LAGRANGE_{lagrange}":
            return f"{ours}{nodes}"
        if _stem(name) == theirs:
            known = nodes == corners or f"{ours}{nodes}" in _QUADRATIC
            return f"{ours}{nodes}" if known else GeneralType(_GENERAL + name, shape, nodes)
    raise errors.UnsupportedError(f"meshio's cell type {name!r} is not known")


def from_meshio(mesh: Any, name: str) -> Part:
    blocks = []
    for cells in mesh.cells:
        varies = _stem(cells.type) in ("polygon", "polyhedron")
        blocks.append(Block(_stem(cells.type) if varies else _our_type(cells.type, cells.data.shape[1]), cells.data))
    part = Part(name, mesh.points, blocks)
    _set_each(part, mesh.point_data, "nodes")
    _set_each(
        part, {key: np.concatenate(values) if blocks else [] for key, values in mesh.cell_data.items()}, "elements"
    )
    part.attributes.update(mesh.field_data)
    starts = np.cumsum([0, *map(len, blocks)])
    # Under this name, meshio keeps tags of the geometry and not cells.
    cell_sets = {key: value for key, value in mesh.cell_sets.items() if key != "gmsh:bounding_entities"}
    for key in {**mesh.point_sets, **cell_sets}:
        shares = zip(starts, cell_sets.get(key, []), strict=False)
        elements = [start + np.asarray(rows, np.int64) for start, rows in shares if rows is not None]
        part.add_set(key, nodes=mesh.point_sets.get(key), elements=np.concatenate([np.empty(0, np.int64), *elements]))
    return part


def _set_each(part: Part, variables: Mapping[str, Any], on: str) -> None:
    """Makes a variable of each array. `U_X` comes before `U`, or it would be written into that as a component."""
    may_be_components = [name for name in variables if name.rpartition("_")[0] in variables]
    for name in dict.fromkeys([*sorted(may_be_components, key=len, reverse=True), *variables]):
        part.fields.set(name, variables[name], on)


def _cell_blocks(cells: Cells, losses: set[str]) -> Iterator[tuple[Any, Array]]:
    """meshio's blocks, each with its cells' indices. All the cells of one have equally many nodes."""
    if cells.offsets is None:
        nodes, name = cells.connectivity, cells.cell_type
        if (nodes < 0).any() and _stem(name) in _SHAPES:
            losses.add(f"{name} cells that lack a mid-side node are given by their corners")
            nodes = nodes[:, : _SHAPES[_stem(name)][1]]
        if theirs := _their_type(name, nodes.shape[1]):
            # meshio's constructor refuses some of the types that its readers and writers know.
            block = meshio.CellBlock(theirs if theirs.startswith("VTK") else _stem(theirs), np.array(nodes))
            block.type = theirs
            yield block, cells.indices
            return
    elif cells.cell_type in ("polygon", "polyhedron"):
        sizes = np.diff(cells.offsets)
        for size in np.unique(sizes):
            rows = np.flatnonzero(sizes == size)
            if cells.faces is None:
                block = meshio.CellBlock("polygon", cells.connectivity[cells.offsets[rows, None] + np.arange(size)])
            else:
                block = meshio.CellBlock(f"polyhedron{size}", [list(map(np.array, cells.faces[row])) for row in rows])
            yield block, cells.indices[rows]
        return
    losses.add(f"meshio has no type for {cells.cell_type} cells, which are left out")


def _variables(assembly: Assembly, step: Step | None, losses: set[str]) -> dict[tuple[str, str], Array]:
    """The numeric variables by name and kind of entity. An absent value is NaN, or else 0."""
    found = {}
    for fields in [assembly.fields] if step is None else [assembly.fields, step.fields()]:
        for name, on, _ in fields.variables:
            values = fields.get(name, on) if on in ("nodes", "elements", "conditions") else None
            if values is None or values.dtype.kind not in "biufc":
                losses.add(f"meshio cannot carry the variable {name!r} on {on}")
            else:
                found[name, on] = np.array(values)
    return found


def to_meshio(assembly: Assembly, step: Step | None) -> Any:
    """The mesh, which is the step's if there is one."""
    assembly = assembly if step is None else step.assembly()
    losses: set[str] = set()
    blocks = [
        (on, block, indices)
        for on in ("elements", "conditions")
        for cells in assembly.cells(on, leaves=True)
        for block, indices in _cell_blocks(cells, losses)
    ]
    variables = _variables(assembly, step, losses)
    mesh = meshio.Mesh(np.array(assembly.points), [block for _, block, _ in blocks])
    for (name, at), values in variables.items():
        if at == "nodes":
            mesh.point_data[name] = values
        else:
            absent = np.nan if values.dtype.kind in "fc" else 0
            mesh.cell_data[name] = [
                variables[name, on][indices]
                if (name, on) in variables
                else np.full((len(indices), *values.shape[1:]), absent, values.dtype)
                for on, _, indices in blocks
            ]
    for name, members in assembly.sets.items():
        kinds = set(members.kinds)
        if "node" in kinds:
            mesh.point_sets[name] = np.array(members.nodes)
        if kinds & {"element", "condition"}:
            chosen = {on: members.indices(on) for on in ("elements", "conditions")}
            mesh.cell_sets[name] = [np.flatnonzero(np.isin(indices, chosen[on])) for on, _, indices in blocks]
        if others := kinds - {"node", "element", "condition"}:
            losses.add(f"meshio cannot carry the members of the set {name!r} that are a {' or '.join(sorted(others))}")
    errors._warn(sorted(losses))
    return mesh
