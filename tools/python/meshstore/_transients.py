"""Transient variables: computed on demand by a function of the user's, and never saved."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _column, _native
from ._column import Column
from ._convert import Array
from ._instance import Instance
from .errors import InvalidError, NotFoundError, WrongTypeError

if TYPE_CHECKING:
    from ._model import Model

Compute: TypeAlias = "Callable[[Model, Instance], Any]"


class Transients:
    """A model's functions, by name and location. It never changes, so copies of the model share it.

    The extension keeps what they have computed.
    """

    def __init__(self, functions: Mapping[str, Mapping[str, Compute]] | None = None) -> None:
        self._functions = functions or {}

    def with_definition(self, name: str, on: str, compute: Compute) -> Transients:
        if not callable(compute):
            raise WrongTypeError(f"a transient variable needs a function of a model and an instance, not {compute!r}")
        return Transients({**self._functions, name: {**self._functions.get(name, {}), on: compute}})

    def values(self, frozen: Model, name: str, instance: str | None, on: str | None) -> Array:
        functions = self._functions.get(name, {})
        if on is None and len(functions) > 1:
            raise InvalidError(f"there is a transient variable {name!r} on {' and '.join(functions)}; choose with on=")
        on = on or next(iter(functions), "nodes")
        if on not in functions:
            raise NotFoundError(f"there is no transient variable {name!r} on {on}")
        instances = frozen._link.assembly().instance_names() if instance is None else [instance]
        if not instances:
            raise NotFoundError(f"there is no instance for the transient variable {name!r} to be on")
        columns = [_computed(frozen, functions[on], on, name, each) for each in instances]
        return Column._of(columns[0] if len(columns) == 1 else _native.Column.concat(columns)).to_numpy()


def _computed(frozen: Model, compute: Compute, on: str, name: str, instance: str) -> _native.Column:
    kept = _native.kept_transient(frozen._native, on, name, instance)
    if kept is not None:
        return kept
    values = compute(frozen, frozen.instances[instance])
    column = _column.column_of(values, None, on in _column.PER_POINT, None)
    return _native.keep_transient(frozen._native, on, name, instance, column)
