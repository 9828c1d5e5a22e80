"""Fields: the named columns of a part, an instance, a set or a step."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _column, _convert, _native, _values
from ._column import Column
from ._convert import Array
from ._live import listing
from ._text import Described
from .errors import InvalidError, NotFoundError, WrongTypeError

ColumnEdit: TypeAlias = "tuple[str, str, _native.Column | None] | tuple[str, list[int], bool]"
"""A location, a name and the column for them; or a degree of freedom, some nodes and whether it is fixed there."""

_TYPED = (np.ndarray, np.generic, Column)
"""Values that bring their own type."""


class Variable(NamedTuple):
    """A name with a location and a type."""

    name: str
    on: str
    value_type: str


class Fields(Described):
    """Variables by name. Those of several instances are laid end to end, in the assembly's order of index.

    `on` is a location: nodes, elements, conditions, geometries, integration_points, element_nodes, members, fixity, or
    dofs for a vector of any length that the solver numbers itself. A name such as `DISPLACEMENT_X` stands for that
    component of the vector, unless a variable has the very name.
    """

    def __init__(
        self,
        read: Callable[[], _native.Variables],
        put: Callable[[ColumnEdit], object],
        home: Callable[[], _native.Model | None],
        default: str = "nodes",
    ) -> None:
        self._read = read
        self._put = put
        self._home = home
        self._default = default

    @property
    def variables(self) -> list[Variable]:
        """The variables that have values here."""
        return [Variable(*listed) for listed in self._read().listing()]

    def column(self, name: str, on: str | None = None) -> Column:
        """A variable as it is stored, or a copy of a component."""
        variables = self._read()
        return Column._of(variables.column(on or variables.locate(name, self._default), name))

    def get(self, name: str, on: str | None = None) -> Array:
        """The values of a variable, read-only, with a row for each entity. Absent rows are masked."""
        return self.column(name, on).to_numpy()

    def set(
        self,
        name: str,
        values: Any,
        on: str | None = None,
        *,
        rows: ArrayLike | None = None,
        value_type: str | None = None,
        tolerance: float | None = None,
    ) -> None:
        """Adds or replaces a variable, by default on the nodes; or writes the component `_X`, `_Y` or `_Z` of one.

        `values` has a row for each entity, or for each index in `rows`; it may also be a `Column`, or one value for
        all. A row that is masked or None is absent. On integration points and element nodes, the second axis is the
        point. An array keeps its dtype, and a list takes the type that the variable has, unless `value_type` is given.

        With a `tolerance`, floats are rounded so that none is off by more, and are compressed whatever the store's
        setting. NaN and infinities are kept.
        """
        on = on or self._default
        if not isinstance(name, str) or not isinstance(on, str):
            raise WrongTypeError(f"a variable's name and location are text, not {name!r} and {on!r}")
        if value_type is None and not isinstance(values, _TYPED):
            value_type = self._read().value_type(on, name)
        present = None if rows is None else _convert.flat(rows, "rows")
        if _column.is_single(values):
            count = self._read().rows(on) if present is None else len(present)
            column = _native.Column.constant(_values.encode(values, value_type), count)
        else:
            # Values that are about to be rounded would only waste room in the file.
            home = self._home() if tolerance is None else None
            column = _column.column_of(values, value_type, on in _column.PER_POINT, home)
        if tolerance is not None:
            if not isinstance(tolerance, numbers.Real):
                raise WrongTypeError(f"a tolerance is a number, not {tolerance!r}")
            column = column.with_tolerance(float(tolerance))
        if present is not None:
            column = _spread(column, present, self._read().rows(on))
        self._put((on, name, column))

    def remove(self, name: str, on: str | None = None) -> None:
        """Takes a variable out."""
        self._put((on or self._read().locate(name, self._default), name, None))

    def fixed(self, name: str) -> Array:
        """For each node, whether the degree of freedom of that name, such as `DISPLACEMENT_X`, is fixed."""
        try:
            return np.array(np.ma.filled(self.get(name, "fixity"), False))
        except NotFoundError:
            return np.zeros(self._read().rows("fixity"), bool)

    def fix(self, name: str, nodes: ArrayLike, fixed: bool = True) -> None:
        """Fixes or frees the degree of freedom of that name at the nodes with these indices."""
        self._put((name, _convert.flat(nodes, "node indices").tolist(), bool(fixed)))

    def __getitem__(self, name: str) -> Array:
        return self.get(name)

    def __setitem__(self, name: str, values: Any) -> None:
        self.set(name, values)

    def __delitem__(self, name: str) -> None:
        self.remove(name)

    def keys(self) -> list[str]:
        """The names of the variables, fixity aside."""
        return list(dict.fromkeys(variable.name for variable in self.variables if variable.on != "fixity"))

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __len__(self) -> int:
        return len(self.keys())

    def _describe(self) -> str:
        return listing(self.keys())


def _spread(column: _native.Column, rows: Array, length: int) -> _native.Column:
    if len(rows) != len(column):
        raise InvalidError(f"there are {len(column)} values for {len(rows)} rows")
    if (rows[1:] < rows[:-1]).any():
        order = np.argsort(rows)
        column, rows = column.gather(order.astype(np.uint64)), rows[order]
    return column.spread(length, rows)
