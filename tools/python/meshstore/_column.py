"""Columns: a variable's values on a list of entities."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _convert, _native, _values
from ._convert import Array
from ._text import Described, counted
from .errors import InvalidError

PER_POINT = ("integration_points", "element_nodes")
"""The locations at which the second axis of an array is the point."""
_BYTE = np.dtype(np.uint8)
_SINGLES = (int, float, complex, str, bytes, np.generic, _values.Value, _values.EntityRef)


class Column(Described):
    """A variable's values exactly as they are stored: dense, sparse or constant, with one or several to a row.

    `Fields.get` and `Fields.set` take plain arrays, and most programs need no more.
    """

    __slots__ = ("_native",)

    def __init__(
        self,
        values: Any,
        *,
        value_type: str | None = None,
        points: ArrayLike | None = None,
        rows: ArrayLike | None = None,
        length: int | None = None,
    ) -> None:
        """A copy of `values`.

        With `points`, each row takes that many of them. With `rows`, which rise, only those of `length` rows are
        present.
        """
        column = _values.encode_many(values, value_type, None)
        if points is not None:
            counts = _convert.integers(points, np.uint64, "the counts of points")
            each = 0 if counts.ndim else len(column) // max(int(counts), 1)
            column = column.per_point(_convert.labels(counts, each, "the counts of points"))
        if rows is not None:
            column = column.spread(_convert.whole(length, "the length"), _convert.flat(rows, "rows"))
        self._native = column

    @classmethod
    def _of(cls, native: _native.Column) -> Column:
        column = cls.__new__(cls)
        column._native = native
        return column

    @classmethod
    def constant(cls, value: Any, length: int, *, value_type: str | None = None) -> Column:
        """One value for each of `length` rows, stored once."""
        return cls._of(_native.Column.constant(_values.encode(value, value_type), _convert.whole(length, "the length")))

    def __len__(self) -> int:
        """The number of rows, absent ones included."""
        return len(self._native)

    @property
    def value_type(self) -> str:
        """The type of the values, such as `f64[3]`."""
        return self._native.value_type()

    @property
    def is_constant(self) -> bool:
        """Whether one stored value stands for all."""
        return self._native.is_constant()

    @property
    def tolerance(self) -> float | None:
        """The most by which a value differs from the one that was given, or None if they are exact."""
        return self._native.tolerance()

    @property
    def rows(self) -> Array | None:
        """The rows that are present, rising, or None if all are."""
        rows = self._native.rows()
        return None if rows is None else rows.view(np.int64)

    @property
    def points(self) -> Array | None:
        """The number of values in each row that is present, or None if each has one."""
        points = self._native.points()
        return None if points is None else points.view(np.int64)

    @property
    def values(self) -> Array:
        """The values of the rows that are present, laid end to end."""
        return _values.decode_many(*self._native.values())

    def to_numpy(self) -> Array:
        """An entry for each row: masked where it is absent, and with an axis for its points if it has any."""
        if plain := self._native.plain_values():
            return _values.decode_many(*plain)
        values, points, rows = self.values, self.points, self.rows
        if points is not None and len(points):
            if (points == points[0]).all():
                values = values.reshape(len(points), int(points[0]), *values.shape[1:])
            else:
                values = _convert.read_only(_convert.objects(np.split(values, np.cumsum(points)[:-1])))
        return values if rows is None else masked(values, rows, len(self))

    def read(self, start: int | None = None, stop: int | None = None) -> Array:
        """`to_numpy()[start:stop]`, reading and decoding only the chunks that hold those rows."""
        return self._of(self._native.slice(*_convert.bounds(start, stop, len(self)))).to_numpy()

    def _describe(self) -> str:
        return f"of {counted(len(self), 'row')} of {self.value_type}"


def optional_numbers(values: ArrayLike | Column | None, what: str) -> Array | _native.Column | None:
    """Ids or offsets. A column is shared, and not read."""
    return values._native if isinstance(values, Column) else _convert.optional_flat(values, what)


def labels(values: ArrayLike | Column, count: int, what: str) -> _convert.Numbers | _native.Column:
    return values._native if isinstance(values, Column) else _convert.labels(values, count, what)


def coordinates(values: ArrayLike | Column) -> Array | _native.Column:
    return values._native if isinstance(values, Column) else _convert.points(values).reshape(-1)


def masked(values: Array, rows: ArrayLike, length: int) -> Array:
    """`length` rows, of which `rows` have `values`. Beneath the mask, floats are NaN."""
    data = np.zeros((length, *values.shape[1:]), values.dtype)
    if values.dtype.kind in "fcO":
        data[...] = None if values.dtype == object else np.nan
    mask, present = np.ones(data.shape, bool), np.asarray(rows, np.intp)
    data[present], mask[present] = values, False
    return np.ma.MaskedArray(_convert.read_only(data), mask)


def is_single(values: Any) -> bool:
    """Whether `values` is one value, for all the rows."""
    return values.ndim == 0 if isinstance(values, np.ndarray) else isinstance(values, _SINGLES)


def plain_column(values: Any, home: _native.Model) -> _native.Column | None:
    """The column of an array that has one value in each row and needs no conversion; None for anything else."""
    if type(values) is not np.ndarray or not values.ndim or not values.flags.aligned:
        return None
    value_type = _values.type_stored_as_it_is(values.dtype, values.shape[1:])
    return None if value_type is None else _native.Column.dense(value_type, values.ravel().view(_BYTE), home)


def column_of(values: Any, value_type: str | None, per_point: bool, home: _native.Model | None) -> _native.Column:
    """The column that `Column.to_numpy` would give these values for."""
    if isinstance(values, Column):
        return values._native
    present = _present(values)
    if present is not None:
        kept = [values[row] for row in present] if isinstance(values, list | tuple) else np.asarray(values)[present]
        return column_of(kept, value_type, per_point, home).spread(len(values), present.astype(np.uint64))
    if per_point:
        array = _convert.as_array(values)
        if array.ndim > 1:
            flat = array.reshape(array.shape[0] * array.shape[1], *array.shape[2:])
            return _values.encode_many(flat, value_type, home).per_point((array.shape[1], len(array)))
        if array.dtype == object and all(isinstance(row, list | tuple | np.ndarray) for row in array):
            flat = _convert.as_array([item for row in array for item in row])
            return _values.encode_many(flat, value_type, home).per_point(_convert.flat(map(len, array), "counts"))
    return _values.encode_many(values, value_type, home)


def _present(values: Any) -> Array | None:
    """The rows that are neither masked nor None, unless all are."""
    if (mask := _convert.mask(values)) is not None and mask.ndim:
        mask = mask.reshape(len(values), -1)
        if (mask.any(axis=1) != mask.all(axis=1)).any():
            raise InvalidError("a row is present or absent as a whole, but one is partly masked")
        return np.flatnonzero(~mask[:, 0])
    if isinstance(values, list | tuple) or (isinstance(values, np.ndarray) and values.dtype == object):
        present = [item is not None for item in values]
        return None if all(present) else np.flatnonzero(present)
    return None
