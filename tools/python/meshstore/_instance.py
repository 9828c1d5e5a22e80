"""Instances: parts with a name, a transform and id offsets."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from . import _convert, _native, _range
from ._attributes import Attributes
from ._convert import Array
from ._fields import Fields
from ._live import Link, frozen
from ._part import Counted, Part
from ._range import Members, Range

INDEPENDENT = ""
"""The name under which a configuration's independent nodes and cells are reached."""


class Instance(Counted):
    """A part, placed in a configuration."""

    __slots__ = ("_link", "_name")

    def __init__(self, link: Link, name: str) -> None:
        self._link, self._name = link, name
        self._native()

    def _native(self) -> _native.Instance:
        return self._link.assembly().instance(self._name)

    def _count(self, kind: str) -> int:
        return self._native().numbering(kind)[0]

    @property
    def name(self) -> str:
        """Its name, which is empty for the independent nodes and cells."""
        return self._name

    @property
    def part_name(self) -> str:
        """The name of its part. This reads nothing."""
        return self._native().part_name()

    @property
    def part(self) -> Part:
        """Its part."""
        if self._name == INDEPENDENT:
            return Part._of(frozen(self._native().part(), "the part of the independent cells"))
        return Part._of(self._link.part(self.part_name))

    @property
    def transform(self) -> Array:
        """The 4 by 4 matrix from the part's coordinates to the assembly's. Assign one to move the instance."""
        return self._native().transform().reshape(4, 4)

    @transform.setter
    def transform(self, matrix: ArrayLike) -> None:
        self._link.model().set_transform(self._name, _convert.transform(matrix))

    @property
    def points(self) -> Array:
        """The coordinates of its nodes in the assembly: a view of the part's unless there is a transform."""
        return self._native().points().reshape(-1, 3)

    @property
    def node_ids(self) -> Array:
        """The assembly ids of its nodes."""
        return self.ids("node")

    def ids(self, kind: str) -> Array:
        """The assembly ids of its entities of one kind, in order of index."""
        return self._native().ids(kind)

    def id_offset(self, kind: str) -> int:
        """What is added to an id of the part to give the assembly's."""
        return self._native().numbering(kind)[1]

    def first_index(self, kind: str) -> int:
        """The assembly index of its first entity of a kind."""
        return self._native().numbering(kind)[2]

    @property
    def borrowed_nodes(self) -> Range:
        """The nodes of other instances that independent cells use. Indices past its own nodes stand for these."""
        return Range(self._native().borrowed_nodes())

    @property
    def fields(self) -> Fields:
        """The values that do not change with the steps: its part's, overlaid by its own, which edits go to."""
        return Fields(
            lambda: self._native().variables(),
            lambda edit: self._link.model().put_column(self._name, edit),
            self._link.model,
        )

    @property
    def attributes(self) -> Attributes:
        """Its own values."""
        return Attributes(
            lambda: self._native().attributes(),
            lambda name, value: self._link.model().put_instance_attribute(self._name, name, value),
        )

    attrs = attributes

    def range(self, members: Members = None, *, by: str = "index", ordered: bool = False, **kinds: Any) -> Range:
        """Entities named by their indices or ids in the part, as entities of the assembly."""
        instance = self._native()
        entities = _range.gather(instance.part().scope(), members, by, ordered, kinds)
        return Range(entities.in_instance(self._link.assembly().scope(), instance.position()))

    def _describe(self) -> str:
        return f"{self._name!r} of part {self.part_name!r}: {self._counts()}"
