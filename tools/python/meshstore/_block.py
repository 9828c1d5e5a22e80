"""Blocks: the cells of one type, in flat arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _column, _convert, _native, _values
from ._attributes import Attributes, named
from ._column import Column
from ._convert import Array
from ._live import refuse
from ._text import Described
from .errors import InvalidError, WrongTypeError

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import BlockLabels


class GeneralType(NamedTuple):
    """A cell type of your own, whose node order the store keeps without knowing it."""

    name: str
    shape: str
    """What its first nodes span: point, line, triangle, quad, tet, pyramid, wedge, hex, or other0 to other3."""
    nodes: int | None = None
    """The nodes in each cell, or None where each has its own number."""


CellType: TypeAlias = str | GeneralType


class Sides(NamedTuple):
    """Connectivity by the ids of other cells of the part. A negative id stands for the side reversed."""

    by: str
    """Either edge or face."""
    kind: str
    ids: Array
    offsets: Array | None


class Block(Described):
    """The elements, conditions or geometries of one type. It cannot be changed once it is made."""

    __slots__ = ("_native",)

    def __init__(
        self,
        cell_type: CellType,
        connectivity: Any,
        *,
        offsets: ArrayLike | Column | None = None,
        face_offsets: ArrayLike | Column | None = None,
        **labels: Unpack[BlockLabels],
    ) -> None:
        """A copy of `connectivity`, which has a row of node indices, from 0, for each cell.

        A polygon's row has its own length, and a polyhedron's is a list of faces. Either may instead be given flat,
        with `offsets` and `face_offsets`. The other keywords:

        kind: "element" (the default), "condition" or "geometry".
        ids: The cells' ids; by default they follow the part's largest of that kind.
        type_name: A solver's own name for the type, such as "C3D8R".
        properties: The id of each cell's `Properties`, or one for all.
        entities: The label, `dimension << 32 | tag`, of the geometric entity of each cell, or one for all.
        parents: For each face or edge, the id and the side of the element on either side: (n, 2, 2).
        boundary_count: How many of the first cells lie on the boundary.
        attributes: The block's own values.
        """
        self._native = _labelled(native_block(cell_type, connectivity, None, offsets, face_offsets), **labels)

    @classmethod
    def _of(cls, native: _native.Block) -> Block:
        block = cls.__new__(cls)
        block._native = native
        return block

    @classmethod
    def structured(cls, size: Sequence[int], first_node: int = 0, **labels: Unpack[BlockLabels]) -> Block:
        """The cells of a grid with `size` nodes along i, j and k, i running fastest. No connectivity is stored."""
        counts = _convert.flat(size, "the size of a grid", np.uint32).tolist()
        if not 1 <= len(counts) <= 3:
            raise InvalidError(f"a grid has 1 to 3 axes, not {len(counts)}")
        grid = _native.Block.structured(_convert.whole(first_node, "the first node", 32), [*counts, 1, 1][:3])
        return cls._of(_labelled(grid, **labels))

    @classmethod
    def by_sides(cls, cell_type: CellType, sides: Sides, **labels: Unpack[BlockLabels]) -> Block:
        """Cells given by their edges or faces. The part works out their nodes, and keeps both forms."""
        ids = _convert.integers(sides.ids, np.int64, "the ids of sides").reshape(-1)
        offsets = _convert.optional_flat(sides.offsets, "offsets")
        block = _native.Block.by_sides(cell_type, sides.by, sides.kind, ids, offsets)
        return cls._of(_labelled(block, **labels))

    def __len__(self) -> int:
        return len(self._native)

    @property
    def cell_type(self) -> str:
        """The type of every cell, such as `tet10`."""
        return self._native.cell_type()[0]

    @property
    def general_type(self) -> GeneralType | None:
        """The type in full, if it is one of the user's own."""
        name, shape, _, nodes, general = self._native.cell_type()
        return GeneralType(name, shape, nodes) if general else None

    @property
    def dimension(self) -> int:
        """0 for points, 1 for lines, 2 for surfaces and 3 for solids."""
        return self._native.cell_type()[2]

    @property
    def kind(self) -> str:
        """Whether the cells are of the kind element, condition or geometry."""
        return self._native.kind()

    @property
    def connectivity(self) -> Array:
        """The node indices of the cells, as uint32: a row for each, or flat where there are `offsets`."""
        indices, nodes = self._native.connectivity(), self._native.cell_type()[3]
        return indices if nodes is None else indices.reshape(-1, nodes)

    def read_connectivity(self, start: int | None = None, stop: int | None = None) -> Array:
        """The `connectivity` of the cells `start:stop`, reading and decoding only the chunks that hold them."""
        indices = self._native.connectivity_in(*_convert.bounds(start, stop, len(self)))
        nodes = self._native.cell_type()[3]
        return indices if nodes is None else indices.reshape(-1, nodes)

    @property
    def offsets(self) -> Array | None:
        """Where each cell starts in `connectivity`, or a polyhedron in `face_offsets`, and where the last ends."""
        offsets = self._native.offsets()
        return None if offsets is None else offsets.view(np.int64)

    @property
    def face_offsets(self) -> Array | None:
        """For polyhedra, where each face starts in `connectivity`, and where the last ends."""
        offsets = self._native.face_offsets()
        return None if offsets is None else offsets.view(np.int64)

    @property
    def ids(self) -> Array:
        """The cells' ids in their part."""
        return self._native.ids()

    @property
    def type_name(self) -> str | None:
        """A solver's own name for the type."""
        return self._native.type_name()

    @property
    def properties(self) -> Array | None:
        """The id of each cell's `Properties`, or `NO_LABEL`."""
        return self._native.properties()

    @property
    def entities(self) -> Array | None:
        """The label of the geometric entity that each cell lies on, or `NO_LABEL`."""
        return self._native.entities()

    @property
    def parents(self) -> Array | None:
        """The id and the side of the element on either side of each cell, or `NO_LABEL`, if they were recorded."""
        parents = self._native.parents()
        return None if parents is None else parents.reshape(-1, 2, 2)

    @property
    def boundary_count(self) -> int:
        """How many of the first cells lie on the boundary; 0 where the source did not say."""
        return self._native.boundary_count()

    @property
    def grid(self) -> tuple[int, list[int]] | None:
        """For a structured block, its first node and its nodes along i, j and k."""
        return self._native.grid()

    @property
    def sides(self) -> Sides | None:
        """The connectivity by edges or faces, if the cells were given that way."""
        sides = self._native.sides()
        return None if sides is None else Sides(*sides)

    @property
    def attributes(self) -> Attributes:
        """The block's own values."""
        return Attributes(self._native.attributes, lambda *_: refuse("a block"))

    attrs = attributes

    def _describe(self) -> str:
        return f"of {len(self):,} {self.cell_type} ({self.kind})"


def _labelled(
    block: _native.Block,
    *,
    kind: str = "element",
    ids: ArrayLike | Column | None = None,
    type_name: str | None = None,
    properties: ArrayLike | Column | None = None,
    entities: ArrayLike | Column | None = None,
    parents: ArrayLike | None = None,
    boundary_count: int = 0,
    attributes: Mapping[str, Any] | None = None,
) -> _native.Block:
    labelling = {
        "kind": kind,
        "ids": _column.optional_numbers(ids, "ids"),
        "type_name": type_name,
        "properties": None if properties is None else _column.labels(properties, len(block), "property ids"),
        "entities": None if entities is None else _column.labels(entities, len(block), "entity labels"),
        "parents": None if parents is None else _convert.integers(parents, np.uint64, "parents").reshape(-1),
        "boundary_count": _convert.whole(boundary_count, "the boundary count"),
        "attributes": named(attributes),
    }
    return block.labelled(labelling)


def flatten(cell_type: CellType, cells: Any) -> tuple[Array, Array, Array | None]:
    """The nodes, offsets and face offsets of cells that each have their own size."""
    if isinstance(cells, np.ndarray) and cells.ndim == 2 and cell_type != "polyhedron":
        return cells.reshape(-1), np.arange(len(cells) + 1, dtype=np.uint64) * np.uint64(cells.shape[1]), None
    try:
        rows = [face for cell in cells for face in cell] if cell_type == "polyhedron" else cells
        nodes = _convert.as_array([node for row in rows for node in row])
    except TypeError:
        each = "faces" if cell_type == "polyhedron" else "nodes"
        raise WrongTypeError(f"each cell must be a list of {each}, or else offsets must be given") from None
    return nodes, _convert.ends(map(len, cells)), None if rows is cells else _convert.ends(map(len, rows))


def native_block(
    cell_type: CellType,
    connectivity: Any,
    home: _native.Model | None,
    offsets: ArrayLike | Column | None = None,
    face_offsets: ArrayLike | Column | None = None,
) -> _native.Block:
    if not isinstance(cell_type, str | GeneralType):
        raise WrongTypeError(f"a cell type is a name such as 'tet4', not {cell_type!r}")
    varies = cell_type in ("polygon", "polyhedron") if isinstance(cell_type, str) else cell_type.nodes is None
    if varies and offsets is None and not isinstance(connectivity, Column):
        connectivity, offsets, face_offsets = flatten(cell_type, connectivity)
    indices, width = _indices(connectivity)
    return _native.Block(
        cell_type,
        indices,
        width,
        _column.optional_numbers(offsets, "offsets"),
        _column.optional_numbers(face_offsets, "face offsets"),
        home,
    )


def _indices(connectivity: Any) -> tuple[Array | _native.Column, int | None]:
    """Connectivity as the extension takes it, and the length of its rows if it has any."""
    if isinstance(connectivity, Column):
        shape = _values.layout(connectivity.value_type).shape
        return connectivity._native, shape[0] if shape else None
    array = _convert.as_array(connectivity)
    if array.ndim not in (1, 2):
        raise InvalidError(f"connectivity has a row for each cell, and cannot have the shape {array.shape}")
    if array.dtype == np.int32 and array.min(initial=0) >= 0:
        array = array.view(np.uint32)
    # The extension narrows int64 as it copies it.
    indices = _convert.integers(array, np.int64 if array.dtype == np.int64 else np.uint32, "node indices")
    return indices.reshape(-1), array.shape[1] if array.ndim == 2 else None
