"""Arrays that are written in pieces."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from . import _convert, _native, _values
from ._column import Column
from ._text import Described, counted
from .errors import WrongTypeError


class ArrayWriter(Described):
    """An array that is written piece by piece and never held whole. `Model.array_writer` makes one."""

    def __init__(self, model: _native.Model, value_type: str, length: int | None) -> None:
        self._native = _native.ArrayWriter(model, value_type, _convert.optional_whole(length, "the length"))
        self._value_type = value_type
        self._length = 0

    def append(self, rows: ArrayLike) -> None:
        """Adds a copy of some rows, which the writer's type must hold exactly. If it does not, none is added."""
        _, dtype, shape = _values.layout(self._value_type)
        array = _convert.cast(rows, dtype, "the values")
        if array.shape == (0,):
            return
        if array.ndim == 0 or array.shape[1:] != shape:
            raise WrongTypeError(f"an array of shape {array.shape} holds no rows of {self._value_type}")
        self._native.append(array.reshape(-1).view(np.uint8))
        self._length += len(array)

    def finish(self) -> Column:
        """The array. Give it wherever points, connectivity, offsets, ids or a variable's values are taken."""
        return Column._of(self._native.finish())

    def __len__(self) -> int:
        """The number of rows so far."""
        return self._length

    def _describe(self) -> str:
        return f"with {counted(len(self), 'row')} of {self._value_type}"
