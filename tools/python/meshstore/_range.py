"""Ranges: lists of entities in a part or an assembly."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from . import _convert, _native
from ._convert import Array
from ._text import Described, counted
from .errors import InvalidError, NotFoundError, WrongTypeError

_SIDES = ("face", "edge")


class Entity(NamedTuple):
    """One member of a range."""

    kind: str
    key: int | str
    """Its index; for a face or an edge, that of its element; for a set, its name."""
    side: int | None = None
    """The number of a face or an edge in its element."""


Members: TypeAlias = "Range | Iterable[Entity | tuple[str, int | str] | tuple[str, int, int]] | None"


class Range(Described):
    """Entities of any mix of kinds, by their indices in the part or the assembly that they came from.

    `|`, `&` and `-` give unions, intersections and differences, which are sorted.
    """

    __slots__ = ("_members",)

    def __init__(self, members: _native.Entities) -> None:
        self._members = members

    def _entities(self) -> _native.Entities:
        return self._members

    def __len__(self) -> int:
        return len(self._entities())

    @property
    def kinds(self) -> list[str]:
        """The kinds among the members: node, element, condition, geometry, face, edge or set."""
        return list(dict(self._entities().kind_runs()))

    def _only_kind(self) -> str:
        kinds = self.kinds
        if len(kinds) > 1:
            raise InvalidError(f"the members are of the kinds {', '.join(kinds)}; name one")
        return kinds[0] if kinds else "node"

    def indices(self, kind: str | None = None) -> Array:
        """The indices of the members of a kind, which may be left out if there is one. Sides give their elements'."""
        return self._entities().indices(kind or self._only_kind()).view(np.int64)

    def ids(self, kind: str | None = None) -> Array:
        """As `indices`, their ids."""
        return self._entities().ids(kind or self._only_kind())

    @property
    def nodes(self) -> Array:
        """The indices of the nodes among the members."""
        return self.indices("node")

    @property
    def elements(self) -> Array:
        """The indices of the elements among the members."""
        return self.indices("element")

    @property
    def conditions(self) -> Array:
        """The indices of the conditions among the members."""
        return self.indices("condition")

    @property
    def geometries(self) -> Array:
        """The indices of the geometries among the members."""
        return self.indices("geometry")

    def _sides(self, kind: str) -> Array:
        return _convert.read_only(np.column_stack([self.indices(kind), self._entities().sides(kind).view(np.int64)]))

    @property
    def faces(self) -> Array:
        """For each face among the members, its element's index and its number there."""
        return self._sides("face")

    @property
    def edges(self) -> Array:
        """For each edge among the members, its element's index and its number there."""
        return self._sides("edge")

    @property
    def sets(self) -> list[str]:
        """The names of the sets among the members."""
        return self._entities().set_names()

    def measures(self) -> Array:
        """The length, area or signed volume of each member, which must all be cells or sides."""
        return self._entities().measures()

    def cells(self) -> list[tuple[str, list[int | None]]]:
        """The type and the node indices of each member, which must all be cells or sides. Faces point outwards."""
        return self._entities().cells()

    def __iter__(self) -> Iterator[Entity]:
        runs = self._entities().kind_runs()
        queues = {kind: self._of_kind(kind) for kind in dict(runs)}
        for kind, count in runs:
            yield from itertools.islice(queues[kind], count)

    def __contains__(self, member: Entity | tuple[str, int | str] | tuple[str, int, int]) -> bool:
        mine = self._entities()
        try:
            return len(mine.intersection(gather(mine.scope(), [member], "index", False, {}))) > 0
        except (InvalidError, NotFoundError):
            return False

    def _of_kind(self, kind: str) -> Iterator[Entity]:
        if kind in _SIDES:
            return (Entity(kind, element, side) for element, side in self._sides(kind).tolist())
        return (Entity(kind, key) for key in (self.sets if kind == "set" else self.indices(kind).tolist()))

    def _combined(self, other: Range, how: Callable[[_native.Entities, _native.Entities], _native.Entities]) -> Range:
        if not isinstance(other, Range):
            raise WrongTypeError(f"a range combines with another range or a set, not with {type(other).__name__}")
        mine = self._entities()
        return Range(how(mine, within(mine.scope(), other)))

    def __or__(self, other: Range) -> Range:
        return self._combined(other, _native.Entities.union)

    def __and__(self, other: Range) -> Range:
        return self._combined(other, _native.Entities.intersection)

    def __sub__(self, other: Range) -> Range:
        return self._combined(other, _native.Entities.difference)

    def _describe(self) -> str:
        counts: Counter[str] = Counter()
        for kind, count in self._entities().kind_runs():
            counts[kind] += count
        return "of " + (", ".join(counted(count, kind) for kind, count in counts.items()) or "nothing")


def within(scope: _native.Scope, members: Range) -> _native.Entities:
    """The members, which must mean the same in `scope` as where they came from."""
    entities = members._entities()
    if not scope.agrees_with(entities.scope()):
        raise InvalidError("the entities are of another mesh; Instance.range turns a part's into an assembly's")
    return entities


def gather(
    scope: _native.Scope, members: Members, by: str, ordered: bool, kinds: Mapping[str, Any]
) -> _native.Entities:
    """The entities that the arguments of `range`, `add_set` and the like name."""
    if by not in ("index", "id"):
        raise InvalidError(f"entities are named by 'index' or by 'id', not by {by!r}")
    lists = []
    if isinstance(members, Range):
        lists.append(within(scope, members))
    elif members is not None:
        for kind, run in itertools.groupby(members, _kind_of):
            keys = [member[1:] if kind in _SIDES else member[1] for member in run]
            lists.append(_listed(scope, kind, keys, by))
    for plural, keys in kinds.items():
        if plural not in _convert.KEYWORDS:
            raise WrongTypeError(f"{plural!r} is no kind of entity; choose from {', '.join(_convert.KEYWORDS)}")
        if keys is not None:
            lists.append(_listed(scope, _native.kind_name(plural), keys, by))
    return scope.join(lists, ordered)


def _kind_of(member: Any) -> str:
    if not isinstance(member, tuple):
        raise WrongTypeError("say what the numbers stand for, as in nodes=[0, 1] or ('element', 2)")
    return _native.kind_name(member[0])


def _listed(scope: _native.Scope, kind: str, keys: Any, by: str) -> _native.Entities:
    if kind == "set":
        return scope.sets(_convert.names(keys))
    if kind not in _SIDES:
        keys = _convert.as_array(keys)
        if keys.dtype == bool:
            if keys.shape != (scope.count(kind),):
                raise InvalidError(f"a mask of shape {keys.shape} does not fit {counted(scope.count(kind), kind)}")
            keys, by = np.flatnonzero(keys), "index"
        return scope.entities(kind, _convert.flat(keys, f"{kind} numbers"), None, by == "id")
    pairs = _convert.integers(keys, np.uint64, f"{kind}s")
    if pairs.size and pairs.shape[1:] != (2,):
        raise InvalidError(f"each {kind} is an element and the number of a side, so the shape is not {pairs.shape}")
    elements, sides = pairs.reshape(-1, 2).T
    return scope.entities(
        kind, _convert.flat(elements, "elements"), _convert.flat(sides, "sides", np.uint32), by == "id"
    )
