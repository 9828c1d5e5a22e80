"""Parts and their bodies."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _column, _convert, _native, _range
from ._attributes import Attributes, Named, named
from ._block import Block, GeneralType, native_block
from ._column import Column
from ._convert import Array
from ._fields import Fields
from ._live import Index, Ref, owned
from ._range import Members, Range
from ._set import Set, part_set
from ._text import Described, counted
from .errors import AlreadyExistsError, InvalidError, WrongTypeError

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import PartOptions

CellsLike: TypeAlias = "Mapping[Any, Any] | Iterable[Block | tuple[Any, Any]] | Block | None"
"""Connectivity by cell type, or blocks; or either of those by the name of a body."""


class Counted(Described):
    """A thing with nodes and cells."""

    __slots__ = ()

    def _count(self, kind: str) -> int:
        raise NotImplementedError

    def count(self, kind: str) -> int:
        """The number of its nodes, elements, conditions or geometries."""
        return self._count(kind)

    @property
    def node_count(self) -> int:
        """The number of its nodes."""
        return self._count("node")

    @property
    def element_count(self) -> int:
        """The number of its elements."""
        return self._count("element")

    @property
    def condition_count(self) -> int:
        """The number of its conditions."""
        return self._count("condition")

    def _counts(self) -> str:
        counts = {kind: self._count(kind) for kind in _convert.NUMBERED}
        return ", ".join(counted(count, kind) for kind, count in counts.items() if count or kind == "node")


class Part(Counted):
    """Nodes and the bodies that use them, with their sets and values.

    A part that came from a model is that model's: it shows the model's edits, and its own go to the model.

    Any edit raises `ReadOnlyError` if its model is frozen.

    Examples:
        The examples of its methods each start from this one.

        >>> points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]
        >>> part = meshstore.Part("plate", points, {"tet4": [[0, 1, 2, 3], [1, 2, 3, 4]]}, node_ids=[2, 4, 6, 8, 10])
        >>> part.blocks[0].connectivity.tolist()
        [[0, 1, 2, 3], [1, 2, 3, 4]]
    """

    __slots__ = ("_ref",)

    def __init__(
        self, name: str, points: ArrayLike | Column, cells: CellsLike = None, **options: Unpack[PartOptions]
    ) -> None:
        """A part that is in no model yet. The arguments are those of `Model.add_part`."""
        self._ref = owned(native_part(name, points, cells, None, **options))

    @classmethod
    def _of(cls, ref: Ref[_native.Part]) -> Part:
        part = cls.__new__(cls)
        part._ref = ref
        return part

    def copy(self, name: str | None = None) -> Part:
        """The part as it is now, in no model. It shares the arrays.

        Examples:
            >>> part.copy("spare").name
            'spare'
        """
        part = self._ref.get()
        return self._of(owned(part if name is None else part.with_name(name)))

    def _count(self, kind: str) -> int:
        return self._ref.get().count(kind)

    @property
    def name(self) -> str:
        """Its name."""
        return self._ref.get().name()

    @property
    def points(self) -> Array:
        """The coordinates of its nodes: (n, 3) float64, read-only. Assign an array to move the nodes.

        Raises:
            InvalidError: The array that is assigned has another number of points.

        Examples:
            >>> part.points = part.points * 2
            >>> part.points[4]
            array([2., 2., 2.])
        """
        return self._ref.get().points().reshape(-1, 3)

    @points.setter
    def points(self, points: ArrayLike | Column) -> None:
        flat, home = _column.coordinates(points), self._ref.home()
        self._ref.update(lambda old: old.with_points(flat, home))

    def read_points(self, start: int | None = None, stop: int | None = None) -> Array:
        """`points[start:stop]`, reading and decoding only the chunks that hold those nodes.

        Examples:
            >>> part.read_points(3, 5).tolist()
            [[0.0, 0.0, 1.0], [1.0, 1.0, 1.0]]
        """
        part = self._ref.get()
        return part.points_in(*_convert.bounds(start, stop, part.count("node"))).reshape(-1, 3)

    @property
    def node_ids(self) -> Array:
        """The ids of its nodes."""
        return self.ids("node")

    def ids(self, kind: str) -> Array:
        """The ids of its nodes, elements, conditions or geometries, in order of index.

        Raises:
            InvalidError: There is no such kind of entity.

        Examples:
            >>> part.ids("nodes").tolist(), part.ids("elements").tolist()
            ([2, 4, 6, 8, 10], [1, 2])
        """
        return self._ref.get().ids(kind)

    @property
    def node_entities(self) -> Array | None:
        """The label of the geometric entity that each node lies on, or `NO_LABEL`."""
        return self._ref.get().node_entities()

    @property
    def hierarchy(self) -> Array | None:
        """For each element, the index of the one that it was refined from, or `NO_INDEX`."""
        return self._ref.get().hierarchy()

    @property
    def blocks(self) -> list[Block]:
        """The blocks of all its bodies. Cells of each kind are indexed from 0 through them."""
        return [Block._of(block) for block in self._ref.get().blocks()]

    @property
    def bodies(self) -> Mapping[str, Body]:
        """Its bodies, by name."""
        return Index(
            "bodies",
            lambda: self._ref.get().body_names(),
            lambda: self._ref.get().body_count(),
            lambda name: Body(self._ref, name),
        )

    @property
    def sets(self) -> Mapping[str, Set]:
        """Its sets, by name."""
        return Index(
            "sets",
            lambda: self._ref.get().set_names(),
            lambda: self._ref.get().set_count(),
            lambda name: part_set(self._ref, name),
        )

    @property
    def fields(self) -> Fields:
        """The values on its entities that all its instances share, and that do not change with the steps.

        Examples:
            >>> part.fields.set("thickness", [1.0, 2.5], on="elements")
            >>> part.fields["thickness"]
            array([1. , 2.5])
        """
        return Fields(
            lambda: self._ref.get().variables(),
            lambda edit: self._ref.update(lambda old: old.with_column(edit)),
            self._ref.home,
        )

    @property
    def attributes(self) -> Attributes:
        """Its own values."""
        return Attributes(
            lambda: self._ref.get().attributes(),
            lambda name, value: self._ref.update(lambda old: old.with_attribute(None, name, value)),
        )

    attrs = attributes

    def range(self, members: Members = None, *, by: str = "index", ordered: bool = False, **kinds: Any) -> Range:
        """Some of its entities; see `Assembly.range`.

        Raises:
            NotFoundError: No entity has one of the ids.
            InvalidError: An index is out of range, or a mask has a wrong length.

        Examples:
            >>> part.range(nodes=[10, 4], by="id").nodes.tolist()
            [1, 4]
        """
        return Range(_range.gather(self._ref.get().scope(), members, by, ordered, kinds))

    def add_set(
        self,
        name: str,
        members: Members = None,
        *,
        by: str = "index",
        ordered: bool = False,
        children: Iterable[str] = (),
        replace: bool = False,
        **kinds: Any,
    ) -> Set:
        """Adds a set that each of its instances has; see `Model.add_set`.

        Raises:
            AlreadyExistsError: The name is taken, and `replace` is false.
            NotFoundError: No entity has one of the ids.
            InvalidError: An index is out of range, or a mask has a wrong length.

        Examples:
            >>> part.add_set("base", nodes=part.points[:, 2] == 0).ids().tolist()
            [2, 4, 6]
        """

        def add(part: _native.Part) -> _native.Part:
            if not replace and name in self.sets:
                raise AlreadyExistsError(f"part {part.name()!r} has a set {name!r} already")
            entities = _range.gather(part.scope(), members, by, ordered, kinds)
            return part.with_set(_native.Set(name, entities, _convert.names(children)))

        self._ref.update(add)
        return self.sets[name]

    def remove_set(self, name: str) -> None:
        """Takes out a set, with the links to it and its place in other sets.

        Raises:
            NotFoundError: There is no such set.

        Examples:
            >>> tip = part.add_set("tip", nodes=[4])
            >>> part.remove_set("tip")
            >>> list(part.sets)
            []
        """
        self._ref.update(lambda old: old.without_set(name))

    def nodes_of_class(self, name: str) -> Range:
        """The nodes of one class: corner, mid_side, multi_purpose or unused."""
        return Range(self._ref.get().nodes_of_class(name))

    def interface_nodes(self) -> Range:
        """The nodes that several bodies use."""
        return Range(self._ref.get().nodes_of_owner(None))

    def skin(self) -> Range:
        """The faces of solids, the edges of surfaces and the end nodes of lines that have no neighbour.

        Examples:
            >>> len(part.skin().faces)  # all but the face that the two tets share
            6
        """
        return Range(self._ref.get().skin())

    def spool(self) -> None:
        """Takes its arrays out of memory, unless they are borrowed. They come back when touched."""
        self._ref.get().spool()

    def _describe(self) -> str:
        return f"{self.name!r}: {self._counts()}"


class Body(Counted):
    """A named group of a part's blocks, such as the cells of one material."""

    __slots__ = ("_name", "_part")

    def __init__(self, part: Ref[_native.Part], name: str) -> None:
        self._part, self._name = part, name
        part.get().body(name)

    def _count(self, kind: str) -> int:
        return len(self.range(kind))

    @property
    def name(self) -> str:
        """Its name."""
        return self._name

    @property
    def blocks(self) -> list[Block]:
        """Its blocks."""
        return [Block._of(block) for block in self._part.get().body(self._name)[1]]

    @property
    def attributes(self) -> Attributes:
        """Its own values."""
        return Attributes(
            lambda: self._part.get().body(self._name)[2],
            lambda name, value: self._part.update(lambda old: old.with_attribute(self._name, name, value)),
        )

    attrs = attributes

    def range(self, kind: str) -> Range:
        """Its nodes, or its cells of one kind, among the part's."""
        return Range(self._part.get().body_range(self._name, kind))

    def exclusive_nodes(self) -> Range:
        """The nodes that no other body uses."""
        return Range(self._part.get().nodes_of_owner(self._name))

    def _describe(self) -> str:
        return f"{self._name!r}: {', '.join(f'{len(block):,} {block.cell_type}' for block in self.blocks) or 'empty'}"


def native_part(
    name: str,
    points: ArrayLike | Column,
    cells: CellsLike,
    home: _native.Model | None,
    *,
    node_ids: ArrayLike | Column | None = None,
    node_order: str = "given",
    node_entities: ArrayLike | Column | None = None,
    hierarchy: ArrayLike | None = None,
) -> _native.Part:
    if node_order not in ("given", "classified"):
        raise InvalidError(f"the node order is 'given' or 'classified', not {node_order!r}")
    coordinates = _column.coordinates(points)
    # Arrays that are about to be reordered stay out of the file.
    home = home if node_order == "given" else None
    part = _native.Part(name, coordinates, _bodies(name, cells, home), home)
    if (ids := _column.optional_numbers(node_ids, "node ids")) is not None:
        part = part.with_node_ids(ids)
    if node_entities is not None:
        part = part.with_node_entities(_column.labels(node_entities, part.count("node"), "entity labels"))
    if hierarchy is not None:
        part = part.with_hierarchy(_convert.flat(hierarchy, "parent indices", np.uint32))
    return part if node_order == "given" else part.classified()


def _is_body(cells: Any) -> bool:
    """Whether a value of the `cells` mapping holds a body's cells, rather than connectivity."""
    first = cells[0] if isinstance(cells, list | tuple) and cells else None
    is_pair = isinstance(first, tuple) and len(first) == 2 and isinstance(first[0], str | GeneralType)
    return isinstance(cells, Mapping | Block | Body) or isinstance(first, Block) or is_pair


def _bodies(part: str, cells: CellsLike, home: _native.Model | None) -> list[tuple[str, list[_native.Block], Named]]:
    if isinstance(cells, Mapping) and any(map(_is_body, cells.values())):
        return [
            (name, _blocks(body, home), named(body.attributes) if isinstance(body, Body) else [])
            for name, body in cells.items()
        ]
    blocks = _blocks(cells, home)
    return [(part, blocks, [])] if blocks else []


def _blocks(cells: Any, home: _native.Model | None) -> list[_native.Block]:
    if isinstance(cells, Block | Body):
        cells = [cells] if isinstance(cells, Block) else cells.blocks
    blocks = []
    for item in cells.items() if isinstance(cells, Mapping) else () if cells is None else cells:
        if not isinstance(item, Block) and not (isinstance(item, tuple) and len(item) == 2):
            raise WrongTypeError("give the cells by type, as in {'tet4': connectivity}, or as a list of Block")
        blocks.append(item._native if isinstance(item, Block) else native_block(item[0], item[1], home))
    return blocks
