"""Steps: times with the values of historical variables."""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _column, _convert, _native, _outlines, _probe, _values, errors
from ._assembly import Assembly
from ._attributes import Attributes
from ._convert import Array
from ._fields import Fields, Variable
from ._live import listing
from ._probe import Interpolated
from ._text import Branch, Described, Outlined, counted
from .errors import InvalidError, NotFoundError, OutOfRangeError, WrongTypeError

if TYPE_CHECKING:
    from ._model import Model


def _warn_of_remeshes(whose: str, remeshes: list[int]) -> None:
    if remeshes:
        steps = f"step{'s' * (len(remeshes) > 1)} {listing(remeshes)}"
        message = f"the history of {whose} crosses a remesh at {steps}, which put it at another point in space"
        errors._warn([f"{message}; use at= to stay at one point"], errors.RemeshWarning)


class Steps(Described, Sequence["Step"]):
    """The steps of a root domain, oldest first. Each is read on first use."""

    def __init__(self, model: Model, domain: str = "") -> None:
        self._model, self._domain = model, domain
        self._native = _native.Steps(model._native, domain)

    def __reduce__(self) -> tuple[Any, ...]:
        return Steps, (self._model, self._domain)

    def __len__(self) -> int:
        return self._native.count()

    @overload
    def __getitem__(self, position: int) -> Step: ...

    @overload
    def __getitem__(self, position: slice) -> list[Step]: ...

    def __getitem__(self, position: int | slice) -> Step | list[Step]:
        if isinstance(position, slice):
            return [self[at] for at in range(len(self))[position]]
        step = self._native.at(position) if abs(operator.index(position)) < 2**63 else None
        if step is None:
            raise OutOfRangeError(f"there is no step {position} among {len(self)}")
        return Step(self, step.number())

    def __iter__(self) -> Iterator[Step]:
        return (self[position] for position in range(len(self)))

    @property
    def times(self) -> Array:
        """The time of each step."""
        return np.array([step.time for step in self], np.float64)

    @property
    def variables(self) -> list[Variable]:
        """The historical variables: those that were declared, and those that a step has been given."""
        return [Variable(*listed) for listed in self._native.variables()]

    @property
    def buffer(self) -> int | None:
        """How many of the newest steps are kept, or None for all. Assign to change it."""
        return self._native.buffer()

    @buffer.setter
    def buffer(self, count: int | None) -> None:
        self._native.set_buffer(_convert.optional_whole(count, "the buffer size"))

    def add(self, time: float, *, empty: bool = False) -> Step:
        """Adds a step on the current configuration. Unless `empty`, it starts with the newest step's values."""
        return Step(self, self._native.add(time, empty))

    def truncate(self, count: int) -> None:
        """Keeps the oldest `count` steps and drops the rest, to restart from there."""
        self._native.truncate(_convert.whole(count, "the number of steps"))

    def declare(self, name: str, value_type: str = "f64", on: str = "nodes", *, zero: Any = None) -> None:
        """Makes a variable historical, and binds it to a type such as `f64[3]` in every step.

        Wherever it has not been written it has the value `zero`, which is stored with it; by default, zero or empty.
        """
        if zero is None:
            self._native.declare(on, name, value_type)
        else:
            self._native.declare_with_zero(on, name, _values.encode(zero, value_type))

    def zero(self, name: str, on: str | None = None) -> Any:
        """The value of a declared variable wherever it has not been written, or None if it was not declared."""
        found = self._native.zero(on or self._native.locate(name), name)
        return None if found is None else _values.decode(*found)

    def require_declarations(self, required: bool = True) -> None:
        """Chooses whether a variable must be declared before it is written, as it must in a named root domain."""
        self._native.require_declarations(required)

    def history(
        self,
        name: str,
        id: ArrayLike | None = None,
        on: str | None = None,
        *,
        at: ArrayLike | None = None,
        instance: str | None = None,
        tolerance: float | None = None,
    ) -> tuple[Array, Array]:
        """The times, and a variable's values on the entity with that assembly id, or `at` a point; masked where it has
        none. For a list of ids or of points, the values have an axis for those after the one for the steps.

        Only the chunks that hold the values are read. Of several values on an entity, it is the first. An id is looked
        up in each step's own mesh, so after a remesh it may be another point in space; that gives a `RemeshWarning`.
        Points stay where they are, and take `instance` and `tolerance` as in `Step.probe`.
        """
        if at is not None and id is None:
            return _probe.history_at(self._native, name, at, _probe.Options(instance, on, tolerance))
        if id is None or at is not None:
            raise InvalidError("a history takes either id= or at=")
        if instance is not None or tolerance is not None:
            raise InvalidError("instance= and tolerance= go with at=; an id is the assembly's")
        location = on or self._native.locate(name)
        if not np.iterable(id):
            return self._history_of_one(name, _convert.whole(id, "the id"), location)
        times, values, remeshes = _probe.history_by_ids(self._native, name, id, location)
        _warn_of_remeshes("an id", remeshes)
        return times, values

    def _history_of_one(self, name: str, id: int, location: str) -> tuple[Array, Array]:
        found, remeshes = self._native.history(location, name, id)
        _warn_of_remeshes(f"id {id}", remeshes)
        present = {row: value for row, (_, value) in enumerate(found) if value is not None}
        items = [_values.decode(*value) for value in present.values()]
        types = {value_type for value_type, _ in present.values()}
        regular = len(types) <= 1 and all(_values.layout(of).form == "fixed" and of != "entity" for of in types)
        values = np.array(items) if regular else _convert.objects(items)
        if len(present) < len(found):
            values = _column.masked(values, list(present), len(found))
        return np.array([time for time, _ in found], np.float64), values

    def to_pandas(
        self,
        name: str,
        id: ArrayLike | None = None,
        on: str | None = None,
        *,
        at: ArrayLike | None = None,
        instance: str | None = None,
        tolerance: float | None = None,
    ) -> Any:
        """A `history` as a pandas table: a row for each time, and a column for each id or point, and each component."""
        from . import _pandas

        times, values = self.history(name, id, on, at=at, instance=instance, tolerance=tolerance)
        return _pandas.table(times, values, _pandas.id_labels(id) if at is None else _pandas.point_labels(at))

    def to_dask(self, name: str, instance: str | None = None, on: str | None = None) -> Any:
        """A variable over time as a Dask array, with a chunk for each step. Workers map the same revision.

        Every step must have the last one's shape. Absent floats are NaN.
        """
        from ._dask import over_time

        return over_time(self._model, self._domain, name, instance, on)

    def _describe(self) -> str:
        span = f" from {self[0].time:g} to {self[-1].time:g}" if self else ""
        return f"{counted(len(self), 'step')}{span}"


class Step(Outlined):
    """A time, its process values, its mesh and the historical variables on that.

    Where `instance` is left out, a variable's rows are those of all the instances, in the assembly's order of index.

    Any edit raises `ReadOnlyError` if its model is frozen.

    Examples:
        The examples of its methods each start from this one.

        >>> points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]
        >>> model = meshstore.Model()
        >>> part = model.add_part("plate", points, {"tet4": [[0, 1, 2, 3], [1, 2, 3, 4]]})
        >>> step = model.add_step(0.5)
        >>> step["T"] = [20.0, 60, 20, 20, 20]
        >>> step.time, list(step)
        (0.5, ['T'])
    """

    __slots__ = ("_number", "_steps")

    def __init__(self, steps: Steps, number: int) -> None:
        self._steps, self._number = steps, number

    def __reduce__(self) -> tuple[Any, ...]:
        return Step, (self._steps, self._number)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Step) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return self._steps._model, self._steps._domain, self._number

    def _native(self) -> _native.Step:
        return self._steps._native.numbered(self._number)

    @property
    def number(self) -> int:
        """How many steps came before it, counting those that have left the buffer."""
        return self._number

    @property
    def time(self) -> float:
        """Its time. Assign to change it."""
        return self._native().time()

    @time.setter
    def time(self, time: float) -> None:
        self._steps._native.set_time(self._number, time)

    @property
    def configuration(self) -> str:
        """The name of the configuration that was current when it was added."""
        return self._native().configuration()

    def assembly(self) -> Assembly:
        """The mesh that its values are on, as it was before any later edit moved or removed an entity.

        Examples:
            >>> part.points = part.points * 2
            >>> step.assembly().points[4]
            array([1., 1., 1.])
        """
        step = self._native()
        return Assembly(step.assembly(), step)

    @property
    def attributes(self) -> Attributes:
        """Its process values, such as the time increment.

        Examples:
            >>> step.attrs["iterations"] = 7
            >>> int(step.attrs["iterations"])
            7
        """
        put = functools.partial(self._steps._native.put_attribute, self._number)
        return Attributes(lambda: self._native().attributes(), put)

    attrs = attributes

    def fields(self, instance: str | None = None) -> Fields:
        """Its variables on one instance, or on all.

        Examples:
            >>> step.fields("plate")["T"]
            array([20., 60., 20., 20., 20.])
        """
        link = self._steps._model._link
        return Fields(
            lambda: self._native().variables(instance),
            functools.partial(self._steps._native.put_column, self._number, instance),
            (lambda: link.home_for_all(self._native().assembly())) if instance is None else link.model,
        )

    def set_fields(self, name: str) -> Fields:
        """Its variables on the members of a set."""
        return Fields(
            lambda: self._native().set_variables(name),
            functools.partial(self._steps._native.put_set_column, self._number, name),
            self._steps._model._link.model,
            "members",
        )

    @property
    def sets_with_fields(self) -> list[str]:
        """The names of the sets on whose members it has variables."""
        return self._native().sets_with_fields()

    @property
    def variables(self) -> list[Variable]:
        """The variables that have values on any of its instances."""
        return self.fields().variables

    def get(self, name: str, instance: str | None = None, on: str | None = None) -> Array:
        """The values of a variable, as a read-only view of the file; see `Fields.get`.

        Raises:
            NotFoundError: The step has no such variable or instance.
            InvalidError: The variable is on several locations, and `on` does not say which.

        Examples:
            >>> step.get("T", instance="plate")
            array([20., 60., 20., 20., 20.])
        """
        try:
            return self.fields(instance).get(name, on)
        except NotFoundError as error:
            raise NotFoundError(f"step {self._number}: {error}") from None

    def set(
        self,
        name: str,
        values: Any,
        instance: str | None = None,
        on: str = "nodes",
        *,
        rows: ArrayLike | None = None,
        value_type: str | None = None,
        tolerance: float | None = None,
    ) -> None:
        """Adds or replaces a variable with a copy of `values`; see `Fields.set`.

        Raises:
            InvalidError: The number of rows is not that of the entities, or the location is unknown.
            WrongTypeError: The variable has another type already.
            NotFoundError: There is no such instance.

        Examples:
            >>> step.set("U", np.zeros((5, 3)))
            >>> step.set("U_Z", 0.5)  # one component, on every node
            >>> step.get("U")[0]
            array([0. , 0. , 0.5])
            >>> step.set("damage", [0.25], on="elements", rows=[1])
            >>> step.get("damage").tolist()
            [None, 0.25]
        """
        # A solver's usual call goes the short way: the layers of `Fields.set` would show in a small commit's time.
        is_plain = on == "nodes" and rows is None and value_type is None and tolerance is None
        if is_plain and type(name) is type(instance) is str:
            column = _column.plain_column(values, self._steps._model._native)
            if column is not None:
                self._steps._native.put_column(self._number, instance, (on, name, column))
                return
        self.fields(instance).set(name, values, on, rows=rows, value_type=value_type, tolerance=tolerance)

    def probe(
        self,
        name: str,
        points: ArrayLike,
        instance: str | None = None,
        on: str | None = None,
        *,
        tolerance: float | None = None,
    ) -> Array:
        """A variable at one point or at each of many, by the shape functions of the cell there; masked outside.

        A point within `tolerance` of the mesh takes the value at the nearest place in it. The default is a millionth
        of the mesh's size. Integers, flags and texts are those of the nearest node. Vectors keep the components that
        they were stored with, however their instance is turned.

        Raises:
            NotFoundError: There is no such variable or instance.
            InvalidError: The points have a wrong shape.

        Examples:
            >>> step.probe("T", [[0.25, 0.25, 0.25], [2, 0, 0]]).tolist()
            [30.0, None]
        """
        step = self._native()
        return _probe.probe(step.assembly(), step, name, points, _probe.Options(instance, on, tolerance))

    def interpolate(self, old: Step) -> Interpolated:
        """Takes all the variables of `old`, which may be of another model, onto this step's mesh.

        Each node and each cell's centre takes what `old.probe` gives there. One that is outside the old mesh takes the
        nearest value, and is counted. A warning names what cannot be taken over, and tells of points far outside.

        Raises:
            WrongTypeError: `old` is not a step.

        Examples:
            >>> dropped = model.replace_part("plate", np.array(points[:4]) / 2, {"tet4": [[0, 1, 2, 3]]})
            >>> model.add_step(0.5).interpolate(step).outside_nodes
            0
            >>> model.steps[-1].get("T")
            array([20., 40., 20., 20.])
        """
        if not isinstance(old, Step):
            raise WrongTypeError(f"interpolate takes a step, not {type(old).__name__}")
        return _probe.interpolate(self._steps._native, self._number, old._native())

    def __getitem__(self, name: str) -> Array:
        return self.get(name)

    def __setitem__(self, name: str, values: Any) -> None:
        self.set(name, values)

    def __iter__(self) -> Iterator[str]:
        return iter(self.fields())

    def spool(self) -> None:
        """Takes its arrays out of memory. Writing a long series with this after each step takes the memory of one."""
        if self._steps._model.is_frozen:
            self._native().spool()
        else:
            self._steps._native.spool(self._number)

    def _describe(self) -> str:
        return f"{self._number} at time {self.time:g}: {listing(self.fields().keys())}"

    def _outline(self) -> Iterable[Branch]:
        return _outlines.of_step(self, self._steps._model)
