"""Python's values to and from the store's: the name of a type, such as `f64[3]`, and bytes."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from . import _convert, _native
from ._convert import Array
from .errors import InvalidError, WrongTypeError

Encoded: TypeAlias = tuple[str, bytes]


class EntityRef(NamedTuple):
    """An entity named by its kind and its id, as a value."""

    kind: str
    id: int


class Value(NamedTuple):
    """A value with the type to store it as, such as `Value([1, 2], "list of f64")`."""

    data: Any
    value_type: str


_ENTITY = np.dtype([("kind", "<u8"), ("id", "<u8")])
_ENTITY_KINDS = [_native.kind_name(plural) for plural in _convert.KEYWORDS]
"""In the order of their codes in a value."""
_DTYPES: dict[str, np.dtype[Any]] = {
    "bool": np.dtype(bool),
    **{f"{kind}{8 * size}": np.dtype(f"{kind}{size}") for kind in "iu" for size in (1, 2, 4, 8)},
    "f32": np.dtype("f4"),
    "f64": np.dtype("f8"),
    "complex f32": np.dtype("c8"),
    "complex f64": np.dtype("c16"),
    "entity": _ENTITY,
}
_SCALARS = {(dtype.kind, dtype.itemsize): name for name, dtype in _DTYPES.items()}
_PYTHON_SCALARS = {"bool", "i64", "f64", "complex f64"}


class Layout(NamedTuple):
    """A type, taken apart."""

    form: str
    """One of fixed, list, matrix, text and bytes."""
    dtype: np.dtype[Any]
    shape: tuple[int, ...] = ()


@functools.lru_cache(256)
def layout(value_type: str) -> Layout:
    form, scalar, shape = _native.layout(value_type)
    return Layout(form, _DTYPES[scalar], tuple(shape))


def _scalar_name(array: Array) -> str:
    dtype = array.dtype
    if dtype.kind == "O":
        items = list(array.flat)
        if all(isinstance(item, int | np.integer) for item in items):
            return "u64" if max(items, default=0) >= 2**63 else "i64"
        return "complex f64" if any(isinstance(item, complex) for item in items) else "f64"
    if dtype.kind in "fc" and (dtype.kind, dtype.itemsize) not in _SCALARS:
        return "f32" if dtype.itemsize == 2 else "f64" if dtype.kind == "f" else "complex f64"
    if (dtype.kind, dtype.itemsize) not in _SCALARS or (dtype.kind == "V" and dtype != _ENTITY):
        raise WrongTypeError(f"values of dtype {dtype} cannot be stored")
    return _SCALARS[dtype.kind, dtype.itemsize]


def _fixed_type(array: Array, shape: tuple[int, ...]) -> str:
    if len(shape) > 2:
        raise InvalidError(f"a value is a scalar, a vector or a tensor, and cannot have the shape {shape}")
    return _scalar_name(array) + "".join(f"[{size}]" for size in shape)


@functools.lru_cache(256)
def type_stored_as_it_is(dtype: np.dtype[Any], shape: tuple[int, ...]) -> str | None:
    """The type of values of this shape, if their bytes need no conversion."""
    if len(shape) > 2 or 0 in shape or dtype not in _DTYPES.values():
        return None
    return _fixed_type(np.empty(0, dtype), shape)


def _numbers(value: Any) -> Array:
    """As `as_array`, with entity references as records."""
    if isinstance(value, EntityRef):
        if value.kind not in _ENTITY_KINDS:
            raise InvalidError(f"{value.kind!r} is no kind of entity")
        return np.array((_ENTITY_KINDS.index(value.kind), _convert.whole(value.id, "an id")), _ENTITY)
    if isinstance(value, list | tuple) and value and all(isinstance(item, EntityRef) for item in value):
        return np.stack([_numbers(item) for item in value])
    return _convert.as_array(value)


def encode(value: Any, value_type: str | None = None) -> Encoded:
    """One value. Without a type, an array becomes a vector or a tensor."""
    if isinstance(value, Value):
        value, value_type = value
    if isinstance(value, str | bytes | bytearray):
        form = "text" if isinstance(value, str) else "bytes"
        if layout(value_type or form).form != form:
            raise WrongTypeError(f"{form} cannot be stored as {value_type}")
        return value_type or form, value.encode() if isinstance(value, str) else bytes(value)
    array = _numbers(value)
    if array.dtype == object and not all(isinstance(item, int | float | complex | np.number) for item in array.flat):
        raise WrongTypeError(f"a value is a number, an array of numbers, text or bytes, not {value!r:.60}")
    if value_type is None:
        value_type = _fixed_type(array, array.shape) if array.size else _varying_type(array)
    form, dtype, shape = layout(value_type)
    if not (array.shape == shape if form == "fixed" else array.ndim == {"list": 1, "matrix": 2}.get(form)):
        raise WrongTypeError(f"numbers of shape {array.shape} cannot be stored as {value_type}")
    head = np.array(array.shape, "<u8").tobytes() if form == "matrix" else b""
    return value_type, head + _convert.cast(array, dtype, "the values").tobytes()


def _varying_type(array: Array) -> str:
    return f"{'matrix' if array.ndim == 2 else 'list'} of {_scalar_name(array)}"


def decode(value_type: str, data: bytes | Array) -> Any:
    """One value: a Python number, text or bytes where that keeps its type, and otherwise NumPy's."""
    form, dtype, shape = layout(value_type)
    if form in ("text", "bytes"):
        return bytes(data).decode(errors="replace") if form == "text" else bytes(data)
    raw = np.frombuffer(data, np.uint8)
    if form == "matrix":
        raw, shape = raw[16:], tuple(raw[:16].view("<u8").tolist())
    array = raw.view(dtype).reshape(-1 if form == "list" else shape)
    if value_type == "entity":
        return EntityRef(_ENTITY_KINDS[int(array["kind"])], int(array["id"]))
    return array.item() if value_type in _PYTHON_SCALARS else array[()]


def encode_many(values: Any, value_type: str | None, home: _native.Model | None) -> _native.Column:
    """One value for each row. An array that needs no conversion goes to the store as it is."""
    varies = value_type is not None and layout(value_type).form != "fixed"
    array = _convert.objects(values) if varies else _numbers(values)
    if array.ndim == 0:
        raise InvalidError("a column needs a value for each row")
    if array.ndim == 1 and array.dtype.kind in "OUST" and (varies or not all(map(_is_number, array))):
        value_type = value_type or _common_type(list(array))
        if layout(value_type).form != "fixed":
            return _native.Column.ragged(value_type, [encode(item, value_type)[1] for item in array])
        array = _numbers(list(array))
    value_type = value_type or _fixed_type(array, array.shape[1:])
    _, dtype, shape = layout(value_type)
    if array.shape[1:] != shape and array.size:
        raise WrongTypeError(f"values of shape {array.shape[1:]} cannot be stored as {value_type}")
    return _native.Column.dense(value_type, _convert.cast(array, dtype, "the values").reshape(-1).view(np.uint8), home)


def _is_number(item: Any) -> bool:
    return isinstance(item, int | float | complex | np.number | np.bool_)


def _common_type(items: Sequence[Any]) -> str:
    """The type that holds all of these texts, bytes, references, lists or matrices."""
    if isinstance(items[0], str | bytes | bytearray | EntityRef | Value):
        return encode(items[0])[0]
    arrays = [_numbers(item) for item in items]
    filled = [array.reshape(-1) for array in arrays if array.size] or [np.empty(0)]
    return f"{'matrix' if arrays[0].ndim == 2 else 'list'} of {_scalar_name(np.concatenate(filled))}"


def decode_many(value_type: str, data: Array, offsets: Array | None) -> Array:
    """A view of values of a fixed size, or else an array of objects."""
    if offsets is None:
        _, dtype, shape = layout(value_type)
        return data.view(dtype).reshape(-1, *shape)
    items = (decode(value_type, data[start:end]) for start, end in itertools.pairwise(offsets.tolist()))
    return _convert.read_only(_convert.objects(items))
