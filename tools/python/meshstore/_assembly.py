"""Assemblies: one configuration as a single mesh."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _convert, _native, _probe, _range, _value_tests
from ._block import CellType, GeneralType
from ._check import MeshCheck, mesh_check
from ._convert import Array
from ._fields import Fields
from ._instance import INDEPENDENT, Instance
from ._live import Index, Link
from ._part import Counted, Part
from ._range import Members, Range
from ._search import Search
from ._set import Set, assembly_set
from ._value_tests import Where
from .errors import InvalidError

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import Rules
    from ._steps import Step


class Cells(NamedTuple):
    """The cells of a selection that are in one block of one instance, in the node order that keeps them positive."""

    instance: str
    body: str
    cell_type: str
    indices: Array
    ids: Array
    connectivity: Array
    """The assembly's node indices (-1 where one is missing) or ids: a row for each cell, or flat with `offsets`."""
    offsets: Array | None
    faces: list[list[list[int]]] | None
    """For polyhedra, whose connectivity lists each node once: the nodes of each face of each."""


class Mesh(Counted):
    """What a model and an assembly have in common: a configuration's parts, instances and sets."""

    _link: Link

    def _count(self, kind: str) -> int:
        return self._link.assembly().count(kind)

    @property
    def parts(self) -> Mapping[str, Part]:
        """The parts, placed or not, by name. Each is read on first use."""
        link = self._link
        return Index(
            "parts",
            lambda: link.assembly().part_names(),
            lambda: link.assembly().part_count(),
            lambda name: Part._of(link.part(name)),
        )

    @property
    def instances(self) -> Mapping[str, Instance]:
        """The instances, by name."""
        link = self._link
        return Index(
            "instances",
            lambda: [name for name in link.assembly().instance_names() if name != INDEPENDENT],
            lambda: link.assembly().instance_count(),
            lambda name: Instance(link, name),
        )

    @property
    def independent(self) -> Instance | None:
        """The nodes and cells that belong to no instance, if there are any."""
        return self.instances.get(INDEPENDENT)

    @property
    def sets(self) -> Mapping[str, Set]:
        """Every set by name: those of each instance's part as `instance.set`, then the configuration's own."""
        link = self._link
        return Index(
            "sets",
            lambda: link.assembly().set_names(),
            lambda: link.assembly().set_count(),
            lambda name: assembly_set(link, name),
        )

    @property
    def fields(self) -> Fields:
        """The values that do not change with the steps, on all the instances laid end to end."""
        link = self._link
        return Fields(
            lambda: link.assembly().variables(),
            lambda edit: link.model().put_column(None, edit),
            lambda: link.home_for_all(link.assembly()),
        )

    def range(self, members: Members = None, *, by: str = "index", ordered: bool = False, **kinds: Any) -> Range:
        """Some entities, named by "index" or by "id": `range(nodes=[0, 5], faces=[(7, 2)])`.

        The keywords are nodes, elements, conditions and geometries (numbers, or a mask), faces and edges (pairs of an
        element and a side) and sets (names). `members` is another range, or tuples such as `("node", 3)`. Unless
        `ordered`, they are sorted and repeats go.
        """
        return Range(_range.gather(self._link.assembly().scope(), members, by, ordered, kinds))

    def nodes_in(self, members: str | Members) -> Range:
        """The nodes of the set of that name, or of a range: its own, and those of its cells, sides and nested sets."""
        assembly = self._link.assembly()
        if isinstance(members, str):
            return Range(_native.nodes_in_set(assembly, members))
        return Range(_native.nodes_in(assembly, _range.gather(assembly.scope(), members, "index", False, {})))


class Assembly(Mesh):
    """One configuration as a single mesh, frozen. Indices count through the instances in order.

    Examples:
        The examples of its methods each start from this one.

        >>> points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]
        >>> model = meshstore.Model()
        >>> part = model.add_part("plate", points, {"tet4": [[0, 1, 2, 3], [1, 2, 3, 4]]})
        >>> assembly = model.assembly()
        >>> assembly.cells_by_dimension
        [0, 0, 0, 2]
    """

    def __init__(self, native: _native.Assembly, step: _native.Step | None = None) -> None:
        self._native = native
        self._link = Link(native)
        self._step = step

    @property
    def name(self) -> str:
        """The name of its configuration."""
        return self._native.name()

    @property
    def cells_by_dimension(self) -> list[int]:
        """The number of its elements and conditions of dimension 0, 1, 2 and 3."""
        return self._native.cells_by_dimension()

    def _joined(self, arrays: list[Array], empty: Array) -> Array:
        return arrays[0] if len(arrays) == 1 else _convert.read_only(np.concatenate([empty, *arrays]))

    @property
    def points(self) -> Array:
        """The coordinates of all its nodes, transforms applied."""
        points = [self._native.instance(name).points() for name in self._native.instance_names()]
        return self._joined(points, np.empty(0)).reshape(-1, 3)

    @property
    def node_ids(self) -> Array:
        """The ids of all its nodes."""
        return self.ids("node")

    def ids(self, kind: str) -> Array:
        """The ids of all its entities of one kind, in order of index.

        Raises:
            InvalidError: There is no such kind of entity.

        Examples:
            >>> assembly.ids("elements").tolist()
            [1, 2]
        """
        ids = [self._native.instance(name).ids(kind) for name in self._native.instance_names()]
        return self._joined(ids, np.empty(0, np.uint64))

    def find(self, kind: str, ids: ArrayLike) -> Array:
        """The indices of the entities of one kind with these ids, in the same shape.

        Raises:
            NotFoundError: No entity has one of the ids.

        Examples:
            >>> assembly.find("nodes", [5, 1]).tolist()
            [4, 0]
        """
        numbers = _convert.integers(ids, np.uint64, "ids")
        found = Range(self._native.scope().entities(kind, numbers.reshape(-1), None, True))
        return found.indices(kind).reshape(numbers.shape)[()]

    def select(self, kind: str = "element", **rules: Unpack[Rules]) -> Range:
        """The nodes or cells that pass every rule. On nodes, rules about cells choose the nodes that those use.

        instances, parts, bodies, cell_types, properties: One, or a list of which any will do.
        set: The name of a set that they are in.
        within: A range that they are in.
        leaves: Only cells that have not been refined.
        without_mid_sides: Leave out mid-side nodes.
        where: For each variable or component, a function from an array of its values to a mask, as in
            `{"U_Z": lambda u: u > 0}`. An entity passes if any of its points does, and fails if it has no value. A key
            may be a pair of a name and a location.
        step: The step whose values `where` tests; by default the one whose `assembly()` this is, if any.

        Raises:
            NotFoundError: There is no such instance, set or variable.

        Examples:
            >>> step = model.add_step(0.0)
            >>> step.set("T", [20.0, 60, 20, 20, 80])
            >>> step.assembly().select("nodes", where={"T": lambda T: T > 50}).nodes.tolist()
            [1, 4]
        """
        return Range(self._native.select(kind, self._rules(**rules)))

    def cells(
        self, kind: str = "element", *, by: str = "index", bucket_size: int | None = None, **rules: Unpack[Rules]
    ) -> list[Cells]:
        """The cells that `select` would choose, a block at a time, with their nodes by "index" or by "id".

        With `bucket_size`, no group has more cells than that.

        Raises:
            NotFoundError: There is no such instance, set or variable.
            InvalidError: `by` is neither "index" nor "id".

        Examples:
            >>> [(group.cell_type, group.connectivity.tolist()) for group in assembly.cells(by="id")]
            [('tet4', [[1, 2, 3, 4], [2, 3, 4, 5]])]
        """
        if by not in ("index", "id"):
            raise InvalidError(f"nodes are named by 'index' or by 'id', not by {by!r}")
        groups = []
        for found in self._native.cells(kind, self._rules(bucket_size=bucket_size, **rules), by == "id"):
            cells = Cells(**found)
            nodes = cells.connectivity if by == "id" else cells.connectivity.view(np.int64)
            cells = cells._replace(indices=cells.indices.view(np.int64))
            if cells.offsets is None:
                groups.append(cells._replace(connectivity=nodes.reshape(len(cells.ids), -1)))
            else:
                groups.append(cells._replace(connectivity=nodes, offsets=cells.offsets.view(np.int64)))
        return groups

    def _rules(
        self,
        *,
        instances: str | Iterable[str] | None = None,
        parts: str | Iterable[str] | None = None,
        bodies: str | Iterable[str] | None = None,
        cell_types: CellType | Iterable[CellType] | None = None,
        properties: ArrayLike | None = None,
        set: str | None = None,
        within: Range | None = None,
        leaves: bool = False,
        without_mid_sides: bool = False,
        where: Where | None = None,
        step: Step | None = None,
        bucket_size: int | None = None,
    ) -> dict[str, Any]:
        named = {"instances": instances, "parts": parts, "bodies": bodies}
        types = [cell_types] if isinstance(cell_types, str | GeneralType) else cell_types
        return {
            **{rule: None if names is None else _convert.names(names) for rule, names in named.items()},
            "cell_types": None if types is None else list(types),
            "properties": None if properties is None else _convert.flat(properties, "property ids").tolist(),
            "set": set,
            "within": None if within is None else self._own(within),
            "leaves": leaves,
            "without_mid_sides": without_mid_sides,
            "tests": _value_tests.native_tests(where or {}),
            "step": self._step if step is None else step._native(),
            "bucket_size": _convert.optional_whole(bucket_size, "the bucket size"),
        }

    def _own(self, entities: Range | ArrayLike, plural: str = "elements") -> _native.Entities:
        if isinstance(entities, Range):
            return _range.within(self._native.scope(), entities)
        return _range.gather(self._native.scope(), None, "index", True, {plural: entities})

    def skin(self) -> Range:
        """The faces of solids, the edges of surfaces and the end nodes of lines that have no neighbour.

        Examples:
            >>> len(assembly.skin().faces)  # all but the face that the two tets share
            6
        """
        return Range(self._native.skin())

    def cells_around(self, nodes: Range | ArrayLike, kind: str = "element") -> Range:
        """The cells that use any of these nodes, given as a range or by index.

        Raises:
            InvalidError: An index is out of range.

        Examples:
            >>> assembly.cells_around([4]).elements.tolist()
            [1]
        """
        return Range(self._native.cells_around(self._own(nodes, "nodes"), kind))

    def neighbours_of(self, elements: Range | ArrayLike) -> Range:
        """The elements across the facets of any of these, given as a range or by index.

        Raises:
            InvalidError: An index is out of range.

        Examples:
            >>> assembly.neighbours_of([0]).elements.tolist()
            [1]
        """
        return Range(self._native.neighbours_of(self._own(elements)))

    def parent_sides(self, cells: Range) -> Range:
        """The faces or edges of elements that coincide with any of these cells."""
        return Range(self._native.parent_sides(self._own(cells)))

    def search(self, instances: str | Iterable[str] | None = None) -> Search:
        """Spatial queries, over all that it holds or over some instances.

        Examples:
            >>> assembly.search().element_at([[0.1, 0.1, 0.1], [0.6, 0.6, 0.6], [2, 2, 2]]).tolist()
            [0, 1, -1]
        """
        chosen = None if instances is None else _convert.names(instances)
        return Search(_native.Search(self._native, chosen), self.node_count)

    def probe(
        self,
        name: str,
        points: ArrayLike,
        instance: str | None = None,
        on: str | None = None,
        *,
        tolerance: float | None = None,
    ) -> Array:
        """As `Step.probe`, for a variable that belongs to no step, or to the step whose assembly this is."""
        return _probe.probe(self._native, self._step, name, points, _probe.Options(instance, on, tolerance))

    def check(self) -> MeshCheck:
        """Counts inverted and degenerate cells and duplicate and unused nodes, and sums up the quality."""
        return mesh_check(_native.check_assembly(self._native), {})

    def quality(self, kind: str = "element") -> tuple[Array, Array]:
        """The scaled Jacobian and the aspect ratio of each cell, as VTK defines them; NaN for a shape without any.

        Examples:
            >>> scaled_jacobian, aspect_ratio = assembly.quality()
            >>> scaled_jacobian.round(3)  # the second tet is regular
            array([0.707, 1.   ])
        """
        both = _native.quality(self._native, kind)
        return both[::2], both[1::2]

    def _describe(self) -> str:
        return f"{self.name!r}: {self._counts()}"
