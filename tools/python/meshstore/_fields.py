"""Fields: the named columns of a part, an instance, a set or a step."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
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

_PER_POINT = ("integration_points", "element_nodes")
_KINDS = {"fixity": "node", **dict.fromkeys(_PER_POINT, "element")}


class Variable(NamedTuple):
    """A name with a location and a type."""

    name: str
    on: str
    value_type: str


def variables(listed: Sequence[tuple[str, str, str]]) -> list[Variable]:
    return [Variable(name, on, value_type) for on, name, value_type in listed]


def locate(name: str, known: Sequence[Variable], default: str = "nodes") -> str:
    """Where the variable of that name lies: at `default`, or else at the one location that has it."""
    found = [variable.on for variable in known if variable.name == name]
    found = found or [variable.on for variable in known if variable.name == name.rpartition("_")[0]]
    found = [on for on in dict.fromkeys(found) if on != "fixity"]
    if len(found) > 1 and default not in found:
        raise InvalidError(f"there is a variable {name!r} on {' and on '.join(found)}; choose with on=")
    return found[0] if len(found) == 1 else default


class Holder(NamedTuple):
    """One part, instance or set that has columns."""

    read: Callable[[], _native.Fields]
    put: Callable[[ColumnEdit], object]
    size: Callable[[str], int]
    """The number of its entities of a kind."""
    declared: Callable[[str, str], str | None] = lambda on, name: None
    """The type of a variable that is zero here until it is written."""

    def column(self, on: str, name: str) -> _native.Column:
        try:
            return self.read().column(on, name)
        except NotFoundError:
            if value_type := self.declared(on, name):
                return _native.Column.zeros(value_type, self.rows(on))
            raise

    def rows(self, on: str) -> int:
        return self.size(_KINDS.get(on) or on)


class Fields(Described):
    """Variables by name. Those of several instances are laid end to end, in the assembly's order of index.

    `on` is a location: nodes, elements, conditions, geometries, integration_points, element_nodes, members or fixity.
    """

    def __init__(
        self,
        holders: Callable[[], Sequence[Holder]],
        home: Callable[[], _native.Model | None],
        default: str = "nodes",
        declared: Callable[[], list[Variable]] = list,
    ) -> None:
        self._holders, self._home, self._default, self._declared = holders, home, default, declared

    @property
    def variables(self) -> list[Variable]:
        """The variables that have values here."""
        return variables(list(dict.fromkeys(item for holder in self._holders() for item in holder.read().variables())))

    def _known(self, name: str) -> list[Variable]:
        """The variables here or, if none has that name, also those of other steps."""
        here = self.variables
        return here if any(variable.name == name for variable in here) else here + self._declared()

    def column(self, name: str, on: str | None = None) -> Column:
        """A variable as it is stored, or a component of one such as `DISPLACEMENT_X`."""
        holders = self._holders()
        on = on or locate(name, self._known(name), self._default)
        if len(holders) == 1:
            return Column._of(holders[0].column(on, name))
        found = {at: column for at, holder in enumerate(holders) if (column := _find(holder, on, name)) is not None}
        if not found:
            raise NotFoundError(f"there is no variable {name!r} on {on}")
        value_type = next(iter(found.values())).value_type()
        columns = [
            found[at] if at in found else _native.Column.absent(value_type, holder.rows(on))
            for at, holder in enumerate(holders)
        ]
        return Column._of(_native.Column.concat(columns))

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
    ) -> None:
        """Adds or replaces a variable, by default on the nodes.

        `values` has a row for each entity, or for each index in `rows`; it may also be a `Column`, or one value for
        all. A row that is masked or None is absent. On integration points and element nodes, the second axis is the
        point. An array keeps its dtype, and a list takes the type that the variable has, unless `value_type` is given.
        """
        on, holders, home = on or self._default, self._holders(), self._home()
        if not isinstance(name, str) or not isinstance(on, str):
            raise WrongTypeError(f"a variable's name and location are text, not {name!r} and {on!r}")
        if not holders:
            raise InvalidError(f"there is no instance for the variable {name!r} to be on")
        if value_type is None and not isinstance(values, np.ndarray | np.generic | Column):
            known = (*self.variables, *self._declared())
            value_type = next((variable.value_type for variable in known if variable[:2] == (name, on)), None)
        present = None if rows is None else _convert.flat(rows, "rows")
        if _column.is_single(values):
            count = sum(holder.rows(on) for holder in holders) if present is None else len(present)
            column = _native.Column.constant(_values.encode(values, value_type), count)
        else:
            column = _column.column_of(values, value_type, on in _PER_POINT, home if len(holders) == 1 else None)
        if present is not None:
            column = _spread(column, present, sum(holder.rows(on) for holder in holders))
        for holder, share in zip(holders, _shares(column, holders, name, on), strict=True):
            holder.put((on, name, share))

    def remove(self, name: str, on: str | None = None) -> None:
        """Takes a variable out."""
        on = on or locate(name, self.variables, self._default)
        holders = [of for of in self._holders() if any(item[:2] == (on, name) for item in of.read().variables())]
        if not holders:
            raise NotFoundError(f"there is no variable {name!r} on {on}")
        for holder in holders:
            holder.put((on, name, None))

    def fixed(self, name: str) -> Array:
        """For each node, whether the degree of freedom of that name, such as `DISPLACEMENT_X`, is fixed."""
        try:
            return np.array(np.ma.filled(self.get(name, "fixity"), False))
        except NotFoundError:
            return np.zeros(sum(holder.rows("fixity") for holder in self._holders()), bool)

    def fix(self, name: str, nodes: ArrayLike, fixed: bool = True) -> None:
        """Fixes or frees the degree of freedom of that name at the nodes with these indices."""
        indices = _convert.flat(nodes, "node indices")
        holders = self._holders()
        ends = _convert.ends(holder.rows("fixity") for holder in holders)
        if len(indices) and indices.max() >= ends[-1]:
            raise InvalidError(f"node index {indices.max()} is not among {ends[-1]} nodes")
        for holder, (start, end) in zip(holders, itertools.pairwise(ends), strict=True):
            holder.put((name, (indices[(start <= indices) & (indices < end)] - start).tolist(), bool(fixed)))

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


def _find(holder: Holder, on: str, name: str) -> _native.Column | None:
    try:
        return holder.column(on, name)
    except NotFoundError:
        return None


def _spread(column: _native.Column, rows: Array, length: int) -> _native.Column:
    if len(rows) != len(column):
        raise InvalidError(f"there are {len(column)} values for {len(rows)} rows")
    if (rows[1:] < rows[:-1]).any():
        order = np.argsort(rows)
        column, rows = column.gather(order.astype(np.uint64)), rows[order]
    return column.spread(length, rows)


def _shares(column: _native.Column, holders: Sequence[Holder], name: str, on: str) -> Iterator[_native.Column]:
    """Each holder's rows of a column."""
    if len(holders) == 1:
        yield column
        return
    ends = _convert.ends(holder.rows(on) for holder in holders)
    if ends[-1] != len(column):
        raise InvalidError(
            f"variable {name!r}: there are {len(column)} values for the {ends[-1]} {on} of {len(holders)} instances; "
            "name an instance, or give values for all"
        )
    # No instance takes its share unless all can.
    for location, key, value_type in (item for holder in holders for item in holder.read().variables()):
        if (location, key) == (on, name) and value_type != column.value_type():
            raise WrongTypeError(f"variable {name!r} on {on}: its type is {value_type}, not {column.value_type()}")
    for start, end in itertools.pairwise(ends):
        yield column.gather(np.arange(start, end, dtype=np.uint64))
