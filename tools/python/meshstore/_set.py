"""Sets: named ranges with values of their own."""

from __future__ import annotations

from collections.abc import Callable

from . import _native
from ._attributes import Attributes
from ._fields import Fields
from ._live import Link, Ref
from ._range import Range
from ._text import counted


class Set(Range):
    """A named collection of nodes, cells, sides of elements and other sets. Make one with `add_set`."""

    __slots__ = ("_name", "_ref", "_scope")

    def __init__(self, name: str, ref: Ref[_native.Set], scope: Callable[[], _native.Scope]) -> None:
        self._name, self._ref, self._scope = name, ref, scope
        ref.get()

    def _entities(self) -> _native.Entities:
        return self._ref.get().members(self._scope())

    def __len__(self) -> int:
        return len(self._ref.get())

    @property
    def name(self) -> str:
        """Its name. In an assembly, that of a part's set is `instance.set`."""
        return self._name

    @property
    def kinds(self) -> list[str]:
        """The kinds among the members. This reads nothing."""
        return self._ref.get().kinds()

    @property
    def is_ordered(self) -> bool:
        """Whether it keeps the order and the repeats that it was given."""
        return self._ref.get().is_ordered()

    @property
    def children(self) -> list[str]:
        """The names of the sets that it links to."""
        return self._ref.get().children()

    @property
    def attributes(self) -> Attributes:
        """Its own values."""
        return Attributes(
            lambda: self._ref.get().attributes(),
            lambda name, value: self._ref.update(lambda old: old.with_attribute(name, value)),
        )

    attrs = attributes

    @property
    def fields(self) -> Fields:
        """The values on its members, in its order."""
        return Fields(
            lambda: self._ref.get().variables(),
            lambda edit: self._ref.update(lambda old: old.with_column(edit)),
            self._ref.home,
            "members",
        )

    def _describe(self) -> str:
        return f"{self.name!r} of {counted(len(self), 'member')} ({', '.join(self.kinds)})"


def part_set(part: Ref[_native.Part], name: str) -> Set:
    def update(change: Callable[[_native.Set], _native.Set]) -> None:
        part.update(lambda old: old.with_set(change(old.set(name))))

    return Set(name, Ref(lambda: part.get().set(name), update, part.home), lambda: part.get().scope())


def assembly_set(link: Link, name: str) -> Set:
    """A set of the configuration, or of an instance's part. An edit to the latter shows in all its instances."""

    def update(change: Callable[[_native.Set], _native.Set]) -> None:
        with link.lock:
            if owner := link.assembly().set_owner(name):
                part_set(link.part(owner[0]), owner[1])._ref.update(change)
            else:
                link.model().put_set(change(link.assembly().set(name)))

    return Set(name, Ref(lambda: link.assembly().set(name), update, link.model), lambda: link.assembly().scope())
