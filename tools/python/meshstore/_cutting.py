"""A model's ways to make others: extracting, partitioning, joining, reordering, and turning boundary cells into sets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _convert, _native, errors
from ._exchange import Exchange

if TYPE_CHECKING:
    from ._model import Model


class Cutting(Exchange):
    """The part of `Model` that makes new models, with its ids, sets, properties and the variables of every step.

    What cannot be carried over is warned of.
    """

    def extract(
        self,
        configuration: str | None = None,
        part: str | None = None,
        step: int | None = None,
        *,
        set: str | Iterable[str] | None = None,
        body: str | Iterable[str] | None = None,
        box: ArrayLike | None = None,
        variables: str | Iterable[str] | None = None,
        steps: slice | range | None = None,
    ) -> Model:
        """A model of one configuration with the steps on it; or of one part alone, or one step on its own mesh.

        set, body: Only the cells of these sets and bodies, with their nodes.
        box: Only the cells whose centres are in `(low, high)`.
        variables: Only these.
        steps: Only these, such as `slice(0, None, 10)`.

        Raises:
            NotFoundError: A name is unknown.
            InvalidError: The region or the range of steps is empty.
            OutOfRangeError: There is no such step.

        Examples:
            >>> corner = model.extract(box=([0, 0, 0], [0.3, 0.3, 0.3]), variables="T")
            >>> corner.element_count, corner.steps[0].get("T")
            (1, array([20., 60., 20., 20.]))
        """
        choices = {
            "configuration": configuration,
            "part": part,
            "step": self._step_position(step),
            "steps": None if steps is None else self._step_range(steps),
            "sets": _names(set, "set"),
            "bodies": _names(body, "body"),
            "bounds": None if box is None else _corners(box),
            "variables": None if variables is None else _convert.names(variables),
        }
        return _warned(*_native.extract(self._native, choices))

    def _step_range(self, steps: slice | range) -> list[int]:
        if not isinstance(steps, slice | range):
            raise errors.WrongTypeError(f"steps is a slice, not {steps!r}; for one step, give step=")
        if steps.step is not None and steps.step < 1:
            raise errors.InvalidError("the stride of a range of steps is at least 1")
        count = _native.Steps(self._native, "").count()
        return list(slice(steps.start, steps.stop, steps.step).indices(count))

    def partition(self, count: int, *, ghosts: int = 0) -> Model:
        """A model of `count` balanced parts, each with `ghosts` layers of the cells around it.

        `part.node_ids` are the global ids, and `part.fields["partition:owner"]` is the number of the part that owns each
        node.

        Raises:
            InvalidError: `count` is 0, or more than there are cells.

        Examples:
            >>> [part.element_count for part in model.partition(2).parts.values()]
            [1, 1]
        """
        numbers = _convert.whole(count, "the number of parts"), _convert.whole(ghosts, "the number of ghost layers")
        return _warned(*_native.partition(self._native, *numbers))

    def join(self, tolerance: float | None = None, *, name: str | None = None) -> Model:
        """A model of one part, in which nodes of one global id, or at most `tolerance` apart, are one node.

        Raises:
            InvalidError: Two nodes of one id are in different places, or the tolerance would collapse a cell.

        Examples:
            >>> halves = model.partition(2)
            >>> halves.node_count, halves.join().node_count
            (8, 5)
        """
        return _warned(*_native.join(self._native, tolerance, name))

    def reorder(self) -> Model:
        """A model whose cells and nodes are in order along a Hilbert curve, which packs better and is quicker to walk.

        Only indices change, in every configuration and step: ids, sets and values follow their entities.
        """
        return _warned(_native.reordered(self._native), [])

    def with_boundary_sets(self) -> Model:
        """A model in whose sets sides and nodes have taken the place of the boundary cells, as a solver needs them."""
        return _warned(*_native.with_boundary_sets(self._native))


def _warned(native: _native.Model, warnings: list[str]) -> Model:
    from ._model import Model

    errors._warn(warnings)
    return Model._of(native)


def _names(given: str | Iterable[str] | None, noun: str) -> list[str]:
    if given is None:
        return []
    names = _convert.names(given)
    if not names:
        raise errors.InvalidError(f"the selection is empty, as no {noun} is named")
    return names


def _corners(box: ArrayLike) -> list[list[float]]:
    corners = _convert.cast(box, np.float64, "a box")
    if corners.shape == (2, 2):
        corners = np.column_stack([corners, [-np.inf, np.inf]])
    if corners.shape not in ((2, 3), (6,)):
        raise errors.InvalidError(f"a box is its lowest and its highest corner, not an array of shape {corners.shape}")
    return [list(map(float, corner)) for corner in corners.reshape(2, 3)]
