"""The user's tests of values, by which a selection chooses entities."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _values
from ._convert import Array
from .errors import WrongTypeError

Test: TypeAlias = Callable[[Array], ArrayLike]
Where: TypeAlias = Mapping[Any, Test]
"""Tests by a variable's name, or by a pair of its name and its location."""


def native_tests(where: Where) -> list[tuple[str, str | None, Callable[..., Array]]]:
    """The name, the location and the function of each test, as the extension takes them."""
    tests: list[tuple[str, str | None, Callable[..., Array]]] = []
    for key, test in where.items():
        name, on = key if isinstance(key, tuple) else (key, None)
        if not callable(test):
            raise WrongTypeError(f"the test of {name!r} must be a function of its values, not {test!r}")
        tests.append((name, on, functools.partial(_mask, name, test)))
    return tests


def _mask(name: str, test: Test, value_type: str, data: Array, offsets: Array | None) -> Array:
    values = _values.decode_many(value_type, data, offsets)
    mask = np.asarray(test(values))
    if mask.dtype != bool or mask.shape != (len(values),):
        raise WrongTypeError(
            f"the test of {name!r} must give one bool for each of {len(values)} values, "
            f"not {mask.dtype} of shape {mask.shape}"
        )
    return mask
