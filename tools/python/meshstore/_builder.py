"""Nodes and cells by id: building a part, and editing one's cells."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _convert, _native
from ._block import CellType, flatten
from ._live import owned
from ._part import Part
from .errors import InvalidError


class PartBuilder:
    """Collects nodes and cells by id, in any order. They are checked when it is built.

    `Model.rebuild_part` and `Model.edit_independent` take one as a list of edits to what is there.
    """

    def __init__(self, name: str = "part") -> None:
        self._name = name
        self._edits: list[_native.Edit] = []

    def add_nodes(self, ids: ArrayLike, points: ArrayLike) -> PartBuilder:
        """Adds nodes."""
        return self._nodes(ids, points, True)

    def move_nodes(self, ids: ArrayLike, points: ArrayLike) -> PartBuilder:
        """Moves nodes."""
        return self._nodes(ids, points, False)

    def _nodes(self, ids: ArrayLike, points: ArrayLike, add: bool) -> PartBuilder:
        numbers, coordinates = _convert.flat(ids, "node ids"), _convert.points(points)
        if len(numbers) != len(coordinates):
            raise InvalidError(f"there are {len(numbers)} ids for {len(coordinates)} points")
        self._edits.append(_native.Edit.nodes(numbers, coordinates.reshape(-1), add))
        return self

    def add_cells(
        self,
        cell_type: CellType,
        ids: ArrayLike,
        nodes: Any,
        *,
        body: str | None = None,
        kind: str = "element",
        type_name: str = "",
        properties: ArrayLike = _convert.NONE,
    ) -> PartBuilder:
        """Adds cells, each with a row of node ids, or for a polyhedron a list of faces. The nodes may come later.

        The body is by default named after the builder.
        """
        numbers, labels = _convert.flat(ids, "ids"), _convert.flat(properties, "property ids")
        flat, offsets, face_offsets = flatten(cell_type, nodes)
        if len(offsets) - 1 != len(numbers) or len(labels) not in (1, len(numbers)):
            raise InvalidError(f"there must be one id, and one property id, for each of {len(offsets) - 1} cells")
        cells = {
            "body": self._name if body is None else body,
            "kind": kind,
            "cell_type": cell_type,
            "type_name": type_name,
            "ids": numbers,
            "properties": np.broadcast_to(labels, numbers.shape).copy(),
            "nodes": _convert.flat(flat, "node ids"),
            "offsets": offsets,
            "face_offsets": face_offsets,
        }
        self._edits.append(_native.Edit.cells(cells))
        return self

    def remove(self, kind: str, ids: ArrayLike) -> PartBuilder:
        """Removes nodes or cells, and with them their places in sets and their values."""
        self._edits.append(_native.Edit.removal(kind, _convert.flat(ids, "ids")))
        return self

    def build(self, base: Part | None = None) -> Part:
        """The part that the edits make of nothing, or of a copy of `base`."""
        return Part._of(owned(_native.Part.built(self._name, None if base is None else base._ref.get(), self._edits)))

    def __repr__(self) -> str:
        return f"<meshstore.PartBuilder {self._name!r}>"
