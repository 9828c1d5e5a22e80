"""Domains: named selections that nest."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from . import _convert, _native
from ._attributes import Attributes
from ._live import Index
from ._range import Members, Range
from ._steps import Steps
from ._text import Described

if TYPE_CHECKING:
    from ._model import Model


class Domain(Described):
    """A named selection of entities that may hold others. What is in a domain is in all those around it."""

    def __init__(self, model: Model, path: str) -> None:
        self._model, self._path = model, path
        self._native = _native.Domains(model._native)

    @property
    def path(self) -> str:
        """The names from its root, joined with dots. The default root has the empty path."""
        return self._path

    @property
    def name(self) -> str:
        """The last name of its path."""
        return self._path.rpartition(".")[2]

    @property
    def is_root(self) -> bool:
        """Whether it has steps of its own."""
        return self._native.parent(self._path) is None

    @property
    def parent(self) -> Domain | None:
        """The domain that it lies in, unless it is a root."""
        path = self._native.parent(self._path)
        return None if path is None else Domain(self._model, path)

    @property
    def children(self) -> Mapping[str, Domain]:
        """The domains directly in it, by name."""
        children = [Domain(self._model, path) for path in self._native.children(self._path)]
        return {child.name: child for child in children}

    @property
    def steps(self) -> Steps:
        """The steps of its root."""
        return Steps(self._model, self._path)

    @property
    def members(self) -> Range:
        """Its members in the current configuration."""
        return Range(self._native.members(self._path))

    @property
    def properties(self) -> list[int]:
        """The ids of its properties, rising."""
        return self._native.properties(self._path)

    @property
    def attributes(self) -> Attributes:
        """Its own values."""
        put = functools.partial(self._native.put_attribute, self._path)
        return Attributes(lambda: self._native.attributes(self._path), put)

    attrs = attributes

    def add(self, members: Members = None, *, by: str = "index", **kinds: Any) -> None:
        """Adds entities, named as for `Model.range`, to it and to the domains around it."""
        with self._model._link.lock:
            self._native.add_members(self._path, self._model.range(members, by=by, **kinds)._entities())

    def remove(self, members: Members = None, *, by: str = "index", **kinds: Any) -> None:
        """Takes entities out of it, and out of the domains inside it."""
        with self._model._link.lock:
            self._native.remove_members(self._path, self._model.range(members, by=by, **kinds)._entities())

    def add_properties(self, id: int) -> None:
        """Adds properties, by id, to it and to the domains around it."""
        self._native.add_properties(self._path, _convert.whole(id, "a properties id"))

    def _describe(self) -> str:
        return f"{self._path!r} {self.members._describe()}"


def domains(model: Model) -> Mapping[str, Domain]:
    native = _native.Domains(model._native)

    def domain(path: str) -> Domain:
        native.parent(path)
        return Domain(model, path)

    return Index("domains", native.paths, native.count, domain)
