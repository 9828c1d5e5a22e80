"""The user's input as the arrays and numbers that the extension takes. Nothing is lost silently."""

from __future__ import annotations

import operator
import os
import re
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .errors import InvalidError, WrongTypeError

Array: TypeAlias = NDArray[Any]
Path: TypeAlias = "str | bytes | os.PathLike[str] | os.PathLike[bytes]"
Numbers: TypeAlias = "Array | tuple[int, int]"
"""Ids or labels: all of them, or the first and the length of one run."""

KEYWORDS = ("nodes", "elements", "conditions", "geometries", "faces", "edges", "sets")
"""The keywords that name entities."""
NUMBERED = ("node", "element", "condition", "geometry")
NONE = 2**64 - 1
"""No id or label."""

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12, "ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}


def path_name(path: Path) -> str:
    return os.fsdecode(path)


def names(items: str | Iterable[str]) -> list[str]:
    return [items] if isinstance(items, str) else list(items)


def whole(number: Any, what: str, bits: int = 64) -> int:
    """One integer from 0 that fits `bits`."""
    try:
        value = operator.index(number)
    except TypeError:
        raise WrongTypeError(f"{what} must be an integer, not {number!r}") from None
    if not 0 <= value < 1 << bits:
        raise InvalidError(f"{what} must be from 0 to {(1 << bits) - 1}, not {value}")
    return value


def optional_whole(number: Any, what: str) -> int | None:
    return None if number is None else whole(number, what)


def bounds(start: int | None, stop: int | None, length: int) -> tuple[int, int]:
    """The first row and the end of `start:stop`, as a slice of `length` rows has them."""
    try:
        first, end, _ = slice(start, stop).indices(length)
    except TypeError:
        raise WrongTypeError(f"a range of rows is given by integers, not {start!r} and {stop!r}") from None
    return first, max(first, end)


def byte_count(size: float | str | None) -> int | None:
    """A number of bytes, which may be written like "256MiB"."""
    if isinstance(size, str):
        match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([kmgt]i?|)b?", size.strip().lower())
        if not match:
            raise InvalidError(f"{size!r} is no size; write one like 256MiB")
        size = float(match[1]) * _UNITS[match[2]]
    return optional_whole(int(size) if isinstance(size, float) and np.isfinite(size) else size, "a size in bytes")


def mask(values: Any) -> Array | None:
    """The mask of an array that hides anything. A record is hidden if any of its fields is."""
    if type(values) is np.ndarray or not isinstance(values, np.ndarray):
        return None
    hidden: Array = np.ma.getmaskarray(values)
    if hidden.dtype.names:
        hidden = np.any([hidden[name] for name in hidden.dtype.names], axis=0)
    return hidden if hidden.any() else None


def as_array(values: Any) -> Array:
    """An array of `values`, which holds objects where a numeric one would not hold them exactly."""
    if isinstance(values, np.ndarray):
        if mask(values) is not None:
            raise InvalidError("only the values of a variable may be masked")
        return np.asarray(values)
    if isinstance(values, range):
        values = np.arange(values.start, values.stop, values.step) if abs(values.stop) < 2**63 else list(values)
    elif isinstance(values, Iterator | set | frozenset):
        values = list(values)
    try:
        array = np.asarray(values)
    except ValueError:
        return objects(values)
    if array.dtype.kind in "US" or (array.dtype.kind == "f" and (abs(array) >= 2**53).any()):
        exact = np.array(values, dtype=object)
        if array.dtype.kind != "f" or any(isinstance(item, int | np.integer) for item in exact.flat):
            return exact
    return array


def objects(items: Iterable[Any]) -> Array:
    """A one-dimensional array of objects, even if they are arrays of equal length."""
    return np.fromiter(items, dtype=object)


def cast(values: Any, dtype: DTypeLike, what: str) -> Array:
    """`values` as a contiguous, aligned array of `dtype`, which must hold them exactly. It may be the same array."""
    array, target = as_array(values), np.dtype(dtype)
    if array.dtype != target:
        array = _converted(array, target, what)
    return array if array.flags.c_contiguous and array.flags.aligned else array.copy()


def _converted(array: Array, target: np.dtype[Any], what: str) -> Array:
    kind = array.dtype.kind
    if kind == "O" and not all(isinstance(item, int | float | complex | np.number | np.bool_) for item in array.flat):
        if any(isinstance(item, list | tuple | np.ndarray) for item in array.flat):
            raise InvalidError(f"the rows of {what} differ in length")
        raise WrongTypeError(f"{what} must be numbers")
    if kind not in "biufcO" or (kind == "c" and target.kind != "c"):
        raise WrongTypeError(f"{what} cannot be {array.dtype}")
    rounds = kind in "iu" and array.itemsize == 8 and target.kind in "fc"
    if not array.size or (np.can_cast(array.dtype, target) and not rounds):
        return array.astype(target, order="C")
    if target.kind in "iu":
        limits = np.iinfo(target)
        with np.errstate(invalid="ignore"):
            extremes = np.asarray(array.min()).item(), np.asarray(array.max()).item()
        for end in extremes:
            if not limits.min <= end <= limits.max:
                raise InvalidError(f"{what} must be from {limits.min} to {limits.max}, but one is {end}")
        if kind in "iu":
            return array.astype(target, order="C")
    with np.errstate(all="ignore"):
        try:
            converted = array.astype(target, order="C")
        except (ValueError, TypeError, OverflowError) as error:
            raise InvalidError(f"{what} would lose data as {target}: {error}") from None
        back = converted.real if target.kind == "c" and kind in "iuf" else converted
        both_nan = np.isnan(converted) if target.kind in "fc" else np.False_
        lost = (back.astype(array.dtype) != array) & ~both_nan
    if lost.any():
        raise InvalidError(f"{what} would lose data as {target}: one is {array[lost].flat[0]}")
    return converted


def integers(values: Any, dtype: DTypeLike, what: str) -> Array:
    """As `cast`, for indices and ids, which a mask must not pass for."""
    array = as_array(values)
    if array.dtype.kind == "b":
        raise WrongTypeError(f"{what} must be integers, not bool")
    return cast(array, dtype, what)


def flat(values: Any, what: str, dtype: DTypeLike = np.uint64) -> Array:
    """A list of integers, or a single one."""
    array = integers(values, dtype, what)
    if array.ndim > 1 and array.size not in (0, *array.shape):
        raise InvalidError(f"{what} must be a flat list, not of shape {array.shape}")
    return array.reshape(-1)


def optional_flat(values: Any, what: str) -> Array | None:
    return None if values is None else flat(values, what)


def labels(values: Any, count: int, what: str) -> Numbers:
    """A label for each of `count` entities, from a list or from one for all."""
    array = integers(values, np.uint64, what)
    return flat(array, what) if array.ndim else (int(array), count)


def ends(counts: Iterable[int]) -> Array:
    """The offsets of rows with these lengths: where each starts, then where the last ends."""
    return np.cumsum([0, *counts], dtype=np.uint64)


def points(values: ArrayLike) -> Array:
    """Coordinates as rows of 3. Missing axes are zero."""
    array = cast(values, np.float64, "coordinates")
    if array.shape == (0,):
        return array.reshape(0, 3)
    if array.ndim != 2 or not 1 <= array.shape[1] <= 3:
        raise InvalidError(f"points must have the shape (n, 3), (n, 2) or (n, 1), not {array.shape}")
    return array if array.shape[1] == 3 else np.pad(array, ((0, 0), (0, 3 - array.shape[1])))


def transform(matrix: ArrayLike | None) -> list[list[float]]:
    array = np.eye(4) if matrix is None else cast(matrix, np.float64, "a transform")
    if array.shape != (4, 4):
        raise InvalidError(f"a transform must have the shape (4, 4), not {array.shape}")
    rows: list[list[float]] = array.tolist()
    return rows


def read_only(array: Array) -> Array:
    """An array that was computed, made read-only like those of the file."""
    array.flags.writeable = False
    return array.view()
