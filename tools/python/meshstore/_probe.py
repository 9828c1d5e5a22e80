"""Variables at points in space, histories of many ids, and interpolation between meshes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _convert, _native, _search, errors
from ._column import Column
from ._convert import Array


class Interpolated(NamedTuple):
    """What `Step.interpolate` did."""

    outside_nodes: int
    """How many nodes were outside the old mesh, and took the value at the nearest place in it."""
    outside_cells: int
    """How many cells had their centre outside it, and took the value of the nearest cell."""
    farthest: float
    """The largest distance of any of those from the old mesh."""
    variables: list[str]
    skipped: list[str]
    """The variables that could not be taken over."""


class Options(NamedTuple):
    """How a variable and its points are found."""

    instance: str | None
    on: str | None
    tolerance: float | None


def _masked(column: _native.Column) -> Array:
    """A masked array, even if no row is absent."""
    values = Column._of(column).to_numpy()
    masked: Array = np.ma.MaskedArray(values, np.ma.getmaskarray(values), copy=True)
    return masked


def _stacked(history: list[tuple[float, _native.Column]], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The times, and the values by step and then in `shape`."""
    rows = [_masked(column) for _, column in history]
    if len({row.shape for row in rows}) > 1:
        raise errors.WrongTypeError("the variable has other components in some steps; name one")
    values = np.ma.stack(rows) if rows else np.ma.zeros((0, int(np.prod(shape))))
    times = np.array([time for time, _ in history], np.float64)
    return times, values.reshape((len(rows), *shape, *values.shape[2:]))


def probe(assembly: _native.Assembly, step: _native.Step | None, name: str, at: ArrayLike, options: Options) -> Array:
    flat, shape = _search.flat_points(at)
    values = _masked(_native.probe(assembly, step, name, flat, options))
    found: Array = values.reshape(shape + values.shape[1:])[()]
    return found


def history_at(steps: _native.Steps, name: str, at: ArrayLike, options: Options) -> tuple[Array, Array]:
    flat, shape = _search.flat_points(at)
    return _stacked(_native.history_at(steps, name, flat, options), shape)


def history_by_ids(steps: _native.Steps, name: str, ids: ArrayLike, on: str) -> tuple[Array, Array, list[int]]:
    """The times, the values, and the steps at which a remesh moved any of the entities."""
    flat = _convert.flat(ids, "the ids")
    history, remeshes = _native.history_by_ids(steps, on, name, flat)
    times, values = _stacked(history, flat.shape)
    return times, values if np.ma.getmaskarray(values).any() else np.ma.getdata(values), remeshes


def interpolate(steps: _native.Steps, number: int, old: _native.Step) -> Interpolated:
    report = _native.interpolate(steps, number, old)
    errors._warn(report.pop("warnings"))
    return Interpolated(**report)
