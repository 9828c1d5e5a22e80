"""A store as an xarray dataset, whose values are read when they are used."""

from __future__ import annotations

import os
import pathlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import xarray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from . import _convert, _native, _store, _values, errors
from ._access import Origin
from ._assembly import Assembly
from ._column import Column
from ._convert import Array
from ._fields import Variable
from ._live import listing
from ._model import Model
from ._steps import Steps

_KINDS = {
    "nodes": "node",
    "elements": "element",
    "conditions": "condition",
    "geometries": "geometry",
    "integration_points": "element",
    "element_nodes": "element",
}
"""What a row stands for at each location, which is also the name of its dimension."""

_POINTS = {"integration_points": "integration_point", "element_nodes": "element_node"}
_AXES = ("x", "y", "z")


class Span(NamedTuple):
    """The rows that one instance has in the dataset. No instance stands for a solver's own vector."""

    instance: str | None
    start: int
    end: int


class Source:
    """One revision. It travels to a worker as its origin, and is opened there when a value is first needed."""

    def __init__(self, model: Model, domain: str, configuration: str | None, position: int | None) -> None:
        self._model: Model | None = model
        self._origin: Origin | None = model._origin
        self._domain = domain
        self._configuration = configuration
        self._position = position
        """That of the step whose mesh the dataset has."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_model": None}

    def close(self) -> None:
        self._model = None

    def steps(self) -> Steps:
        return Steps(self.model(), self._domain)

    def model(self) -> Model:
        model = self._model
        if model is None:
            assert self._origin is not None
            model = self._model = Model._of(self._origin.reopen(), self._origin)
        return model

    def assembly(self, position: int | None = None) -> Assembly:
        position = self._position if position is None else position
        return self.model().assembly(self._configuration) if position is None else self.steps()[position].assembly()

    def column(self, variable: Variable, position: int | None, instance: str | None) -> Column | None:
        """A variable on an instance, in the step at `position` or in none."""
        if position is not None:
            fields = self.steps()[position].fields(instance)
        else:
            fields = self.assembly().fields if instance is None else self.assembly().instances[instance].fields
        try:
            column = fields.column(variable.name, variable.on)
        except errors.NotFoundError:
            return None
        return column if column.value_type == variable.value_type else None


class LazyValues(BackendArray):  # type: ignore[misc]
    """An array by step, if there are `positions`, and then by entity. It reads only the steps and rows asked for."""

    def __init__(
        self, source: Source, spans: list[Span], positions: list[int] | None, row_shape: tuple[int, ...], dtype: Any
    ) -> None:
        self._source = source
        self._spans = spans
        self._positions = positions
        self._row_shape = row_shape
        steps = () if positions is None else (len(positions),)
        self.shape = (*steps, spans[-1].end if spans else 0, *row_shape)
        self.dtype = np.dtype(dtype)

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        chosen = [
            np.arange(*item.indices(size)) if isinstance(item, slice) else np.atleast_1d(item)
            for item, size in zip(key, self.shape, strict=True)
        ]
        positions = [None] if self._positions is None else [self._positions[at] for at in chosen[0]]
        rows, *within_rows = chosen[self._positions is not None :]
        absent = np.nan if self.dtype.kind in "fc" else 0
        values = np.full((len(positions), len(rows), *self._row_shape), absent, self.dtype)
        for span in self._spans:
            inside = np.flatnonzero((rows >= span.start) & (rows < span.end))
            if not len(inside):
                continue
            own = rows[inside] - span.start
            first = int(own.min())
            for step, position in enumerate(positions):
                section = self._section(position, span, first, int(own.max()) + 1)
                if section is not None:
                    values[step, inside] = section[own - first]
        for axis, indices in enumerate(within_rows, 2):
            if not np.array_equal(indices, np.arange(values.shape[axis])):
                values = values.take(indices, axis)
        kept = [
            len(indices) for indices, item in zip(chosen, key, strict=True) if isinstance(item, slice) or np.ndim(item)
        ]
        return values.reshape(kept)

    def _section(self, position: int | None, span: Span, start: int, end: int) -> Array | None:
        """Consecutive rows of one instance, unless it has no values."""
        raise NotImplementedError


class LazyCoordinate(LazyValues):
    """One coordinate of the nodes."""

    def __init__(self, source: Source, spans: list[Span], positions: list[int] | None, axis: int) -> None:
        super().__init__(source, spans, positions, (), np.float64)
        self._axis = axis

    def _section(self, position: int | None, span: Span, start: int, end: int) -> Array:
        return self._source.assembly(position).instances[span.instance or ""].points[start:end, self._axis]


class LazyVariable(LazyValues):
    """A variable. What is absent is NaN, so integers that are absent anywhere become floats."""

    def __init__(self, source: Source, spans: list[Span], positions: list[int] | None, variable: Variable) -> None:
        self._variable = variable
        _, dtype, row_shape = _values.layout(variable.value_type)

        def columns(position: int | None) -> list[Column | None]:
            return [source.column(variable, position, span.instance) for span in spans if span.end > span.start]

        newest_first = [None] if positions is None else positions[::-1]
        has_gaps = False
        if variable.on in _POINTS:
            sample = next(filter(any, map(columns, newest_first)), [])
            counts = [np.ones(1) if column.points is None else column.points for column in filter(None, sample)]
            most = max((int(each.max(initial=1)) for each in counts), default=1)
            has_gaps = any((each < most).any() for each in counts)
            row_shape = (most, *row_shape)
        if dtype.kind not in "fc":
            everywhere = (column for position in newest_first for column in columns(position))
            if has_gaps or any(column is None or column.rows is not None for column in everywhere):
                dtype = np.dtype(np.float64)
        super().__init__(source, spans, positions, row_shape, dtype)

    def _section(self, position: int | None, span: Span, start: int, end: int) -> Array | None:
        name = self._variable.name
        column = self._source.column(self._variable, position, span.instance)
        if column is None:
            return None
        if len(column) != span.end - span.start:
            raise errors.InvalidError(f"variable {name!r} has another length in step {position} than in the last")
        section = Column._of(column._native.slice(start, end))
        rows, points = section.rows, section.points
        if rows is None and self._variable.on not in _POINTS:
            return section.values
        values = np.full((end - start, *self._row_shape), np.nan if self.dtype.kind in "fc" else 0, self.dtype)
        rows = np.arange(end - start) if rows is None else rows
        if self._variable.on not in _POINTS:
            values[rows] = section.values
            return values
        points = np.ones(len(rows), np.int64) if points is None else points
        if points.max(initial=0) > self._row_shape[0]:
            raise errors.InvalidError(f"variable {name!r} has more points in step {position} than in the last")
        within = np.arange(points.sum()) - np.repeat(np.cumsum(points) - points, points)
        values[np.repeat(rows, points), within] = section.values
        return values


class DatasetBuilder:
    """Lists what a dataset has. No variable and no coordinate is read."""

    def __init__(self, source: Source, instance: str | None, positions: list[int], nodes_move: bool) -> None:
        self._source = source
        self._assembly = source.assembly()
        self._instance = instance
        self._positions = positions
        self._nodes_move = nodes_move
        names = self._assembly._native.instance_names() if instance is None else [instance]
        self._instances = [self._assembly.instances[name] for name in names]
        self._coordinates: dict[str, Any] = {}
        self._variables: dict[str, Any] = {}
        self._sizes: dict[str, int] = {}

    def _spans(self, kind: str) -> list[Span]:
        ends = _convert.ends(instance.count(kind) for instance in self._instances).tolist()
        return [Span(instance.name, *ends[at : at + 2]) for at, instance in enumerate(self._instances)]

    def _add_ids(self, kind: str) -> None:
        if kind not in self._coordinates:
            ids = np.concatenate([np.empty(0, np.uint64), *(instance.ids(kind) for instance in self._instances)])
            self._coordinates[kind] = ids.astype(np.int64) if ids.max(initial=0) < 2**63 else ids

    def _dimension(self, name: str, size: int) -> str:
        """`name`, followed by the size if another size has taken that."""
        return name if self._sizes.setdefault(name, size) == size else f"{name}_{size}"

    def _free_name(self, name: str, suffix: str) -> str:
        reserved = {"time", "run", "component", *_AXES, *_KINDS.values(), *_POINTS.values()}
        while name in reserved or name in self._variables or name in self._sizes:
            name = f"{name}_{suffix}"
        return name

    def _lazy(self, array: LazyValues, dimensions: list[str], attributes: dict[str, str]) -> Any:
        encoding = {"preferred_chunks": {"time": 1}}
        return xarray.Variable(dimensions, indexing.LazilyIndexedArray(array), attributes, encoding)

    def _add_variable(self, variable: Variable, positions: list[int] | None) -> None:
        form, _, shape = _values.layout(variable.value_type)
        if form != "fixed" or variable.value_type.startswith("entity") or variable.on not in (*_KINDS, "dofs"):
            return
        if variable.on == "dofs":
            newest_first = [None] if positions is None else positions[::-1]
            vectors = (self._source.column(variable, at, self._instance) for at in newest_first)
            length = next(map(len, filter(None, vectors)), 0)
            spans = [Span(self._instance, 0, length)]
            dimensions = [self._dimension("dof", length)]
        else:
            self._add_ids(_KINDS[variable.on])
            spans = self._spans(_KINDS[variable.on])
            dimensions = [_KINDS[variable.on]]
        array = LazyVariable(self._source, spans, positions, variable)
        if variable.on in _POINTS:
            dimensions.append(self._dimension(_POINTS[variable.on], array.shape[-len(shape) - 1]))
        if len(shape) == 1:
            dimensions.append("component" if shape == (3,) else f"component_{shape[0]}")
        elif shape:
            dimensions += [f"row_{shape[0]}", f"column_{shape[1]}"]
        text, unit = self._source.model().description(variable.name) or ("", "")
        attributes = {key: value for key, value in {"long_name": text, "units": unit}.items() if value}
        dimensions = dimensions if positions is None else ["time", *dimensions]
        self._variables[self._free_name(variable.name, variable.on)] = self._lazy(array, dimensions, attributes)

    def build(self, run: str, dropped: list[str]) -> Any:
        steps = self._source.steps()
        if self._positions:
            self._coordinates["time"] = np.array([steps[position].time for position in self._positions])
        self._add_ids("node")
        for axis, name in enumerate(_AXES):
            positions = self._positions if self._nodes_move else None
            array = LazyCoordinate(self._source, self._spans("node"), positions, axis)
            self._coordinates[name] = self._lazy(array, ["time", "node"] if self._nodes_move else ["node"], {})
        self._coordinates["run"] = run

        owner = self._assembly if self._instance is None else self._instances[0]
        for variables, positions in [
            (steps.variables if self._positions else [], self._positions),
            (owner.fields.variables, None),
        ]:
            for variable in variables:
                if variable.name not in dropped:
                    self._add_variable(variable, positions)
        attributes = {
            name: value
            for name, value in self._source.model().attributes.items()
            if isinstance(value, str | int | float) and not name.startswith("analysis:")
        }
        for name, value in attributes.items():
            if not isinstance(value, str):
                self._variables[self._free_name(name, "attribute")] = value
        dataset = xarray.Dataset(self._variables, self._coordinates, attributes).drop_vars(dropped, errors="ignore")
        dataset.set_close(self._source.close)
        return dataset


class Backend(BackendEntrypoint):  # type: ignore[misc]
    """The engine "meshstore"."""

    description = "Open meshstore's .mst files"

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        return isinstance(filename_or_obj, str | os.PathLike) and _native.has_store_extension(
            _native.without_secrets(os.fsdecode(filename_or_obj))
        )

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        revision: int | str | None = None,
        domain: str = "",
        configuration: str | None = None,
        instance: str | None = None,
        mesh_of_step: int | None = None,
        storage_options: dict[str, Any] | None = None,
    ) -> Any:
        """The steps that have the nodes and cells of the last, or of `mesh_of_step`, with the variables of numbers."""
        with _store.open(filename_or_obj, storage_options=storage_options) as store:
            model = store.model(revision)
        steps = Steps(model, domain)
        candidates = [at for at, step in enumerate(steps) if configuration in (None, step.configuration)]
        position = max(candidates, default=None)
        if mesh_of_step is not None:
            position = steps[mesh_of_step].number - steps[0].number
        positions: list[int] = []
        nodes_move = False
        if position is not None:
            fitting, nodes_move = _native.steps_with_the_entities_of(steps._native, position)
            positions = sorted(set(fitting) & set(candidates))
        if mesh_of_step is None and (left_out := sorted(set(candidates) - set(positions))):
            advice = "open them with mesh_of_step="
            errors._warn(
                [f"the steps {listing(left_out)} are on another mesh than the last, and are left out; {advice}"]
            )
        builder = DatasetBuilder(Source(model, domain, configuration, position), instance, positions, nodes_move)
        run = pathlib.PurePath(_native.without_secrets(os.fsdecode(filename_or_obj))).stem
        return builder.build(run, _convert.names(drop_variables or []))
