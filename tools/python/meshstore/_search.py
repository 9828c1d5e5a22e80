"""Finding nodes and cells by where they are."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from . import _convert, _native
from ._convert import Array
from ._range import Range
from .errors import InvalidError


def flat_points(points: ArrayLike) -> tuple[Array, tuple[int, ...]]:
    """One point or many, flat, and the shape of an answer for each."""
    array = _convert.as_array(points)
    return _convert.points(np.atleast_2d(array)).reshape(-1), array.shape[:-1]


class Search:
    """Spatial queries on an assembly, with each instance's transform applied. Trees are built on first use."""

    def __init__(self, native: _native.Search, node_count: int) -> None:
        self._native, self._node_count = native, node_count

    def nearest_nodes(self, points: ArrayLike, count: int = 1) -> tuple[Array, Array]:
        """The indices of the `count` nodes nearest to one point or to each of many, and their distances.

        No more are given than the assembly has. Where the search finds too few, the index is -1.
        """
        flat, shape = flat_points(points)
        count = min(_convert.whole(count, "the count"), self._node_count)
        indices, distances = self._native.nearest_nodes(flat, count)
        return indices.reshape(*shape, count), distances.reshape(*shape, count)

    def element_at(self, points: ArrayLike, tolerance: float = 0.0) -> Array:
        """The index of the element that holds one point or each of many, or -1 where there is none."""
        flat, shape = flat_points(points)
        return self._native.element_at(flat, tolerance).reshape(shape)[()]

    def nodes_in_box(self, low: ArrayLike, high: ArrayLike) -> Range:
        """The nodes in the closed box from `low` to `high`."""
        return self._in_box("node", low, high, False)

    def cells_in_box(self, low: ArrayLike, high: ArrayLike, kind: str = "element") -> Range:
        """The cells that have all their nodes in the closed box."""
        return self._in_box(kind, low, high, False)

    def cells_near_box(self, low: ArrayLike, high: ArrayLike, kind: str = "element") -> Range:
        """The cells whose own box along the axes meets the closed box."""
        return self._in_box(kind, low, high, True)

    def _in_box(self, kind: str, low: ArrayLike, high: ArrayLike, near: bool) -> Range:
        corners = [flat_points(corner)[0].tolist() for corner in (low, high)]
        if any(len(corner) != 3 for corner in corners):
            raise InvalidError("a box has two corners")
        return Range(self._native.in_box(kind, corners[0], corners[1], near))
