"""Models: everything that one save writes."""

from __future__ import annotations

import contextlib
import functools
import numbers
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _access, _convert, _cutting, _domains, _native, _outlines, _progress, _text, errors
from ._access import Origin
from ._array_writer import ArrayWriter
from ._assembly import Assembly, Mesh
from ._attributes import Attributes, named
from ._builder import PartBuilder
from ._check import MeshCheck, mesh_check
from ._column import Column
from ._convert import Array, Path
from ._domains import Domain
from ._instance import Instance
from ._live import Index, Link
from ._memory import Memory
from ._part import CellsLike, Part, native_part
from ._progress import Progress
from ._properties import Properties, Table, table_items
from ._range import Members
from ._results import Absorbed, Description, Difference, Dropped, NotInherited
from ._set import Set
from ._steps import Step, Steps
from ._transients import Compute, Transients
from .errors import AlreadyExistsError, InvalidError, NotFoundError, WrongTypeError

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import PartOptions


class Model(Mesh, _cutting.Cutting, _text.Outlined):
    """Configurations of parts, with sets, properties, domains and steps.

    Edits apply to the current configuration, and one that fails changes nothing. The model of `Store.model` is frozen;
    that of `Store.transaction`, `read` or `Model()` can be edited. Threads may share any of them.

    Any edit raises `ReadOnlyError` if the model is frozen. Any call that reads from a store raises `DamagedError` if a
    checksum fails, or `FileError` if the system does.

    Examples:
        The examples of its methods each start from this one.

        >>> points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]
        >>> model = meshstore.Model()
        >>> part = model.add_part("plate", points, {"tet4": [[0, 1, 2, 3], [1, 2, 3, 4]]})
        >>> model.add_step(0.0).set("T", [20.0, 60, 20, 20, 20])
        >>> model.node_count, model.element_count, len(model.steps)
        (5, 2, 1)
    """

    _transients = Transients()

    def __init__(self, *, memory_budget: int | str | None = None) -> None:
        """An empty model in memory, with one configuration named "default"."""
        self._adopt(_native.Model())
        self.memory.budget = memory_budget

    def _adopt(self, native: _native.Model, origin: Origin | None = None) -> None:
        self._native = native
        self._origin = origin

    @functools.cached_property
    def _link(self) -> Link:  # type: ignore[override]
        """Made on first use, which a commit of one step never comes to. Threads that race get the same one."""
        link: Link = self.__dict__.setdefault("_link", Link(self._native))
        return link

    @staticmethod
    def _of(native: _native.Model, origin: Origin | None = None) -> Model:
        model = Model.__new__(Model)
        model._adopt(native, origin)
        return model

    def __reduce__(self) -> tuple[Any, ...]:
        if self._origin is None:
            raise WrongTypeError("only a model from store.model() can be pickled; commit or save this one first")
        return _reopened, tuple(self._origin)

    def __copy__(self) -> Model:
        return self if self.is_frozen else self.copy()

    def __deepcopy__(self, memo: object) -> Model:
        return self.__copy__()

    @property
    def is_frozen(self) -> bool:
        """Whether it cannot be edited."""
        return self._link.frozen

    @property
    def revision(self) -> int | None:
        """The number of the store's revision that it is, if it is one."""
        return self._origin.revision if self._origin else None

    @property
    def memory(self) -> Memory:
        """Its use of memory, and the budget for that."""
        return Memory(self._native.memory())

    def copy(self, *, frozen: bool = False) -> Model:
        """The model as it is now, to edit apart or `frozen`. It shares the arrays, and outlives a transaction.

        Examples:
            >>> before = model.copy(frozen=True)
            >>> model.parts["plate"].points = np.array(points) * 2
            >>> before.parts["plate"].points[4]
            array([1., 1., 1.])
        """
        with self._link.lock:
            copy = self._of(self._native.copy(frozen))
            copy._transients = self._transients
        return copy

    def check(self) -> MeshCheck:
        """`Assembly.check` of the current configuration, with every other mesh that it has as `others`.

        Examples:
            >>> found = model.check()
            >>> found.inverted, found.unused_nodes
            (0, 0)
        """
        (_, current), *others = _native.check_model(self._native)
        return mesh_check(current, {place: mesh_check(other, {}) for place, other in others})

    def oriented(self) -> Model:
        """A new model in which the cells that were inside out are turned round, with their sides and values."""
        native, warnings = _native.oriented(self._native)
        errors._warn(warnings)
        return self._of(native)

    def scaled(self, factor: float) -> Model:
        """A new model with the coordinates of every mesh multiplied. Variables and properties keep their numbers."""
        return self._of(_native.scaled(self._native, factor))

    def with_steps_of(self, domain: str) -> Model:
        """A copy whose `steps` are those of a domain's root, for writing or plotting them."""
        return self._of(self._native.with_steps_of(domain))

    def to_meshio(self, *, configuration: str | None = None, part: str | None = None, step: int | None = None) -> Any:
        """A copy as a `meshio.Mesh` in the assembly's order, with its sets and one step's variables or the last's."""
        from ._meshio import to_meshio

        chosen = self.extract(configuration, part, step)
        return to_meshio(chosen.assembly(), chosen.steps[-1] if chosen.steps else None)

    def save(
        self, path: Path, *, compression: str | None = None, overwrite: bool = True, progress: Progress = True
    ) -> None:
        """Writes a new store with this model as its one revision. The file appears whole or not at all.

        `progress` is as for `write`.

        Raises:
            FileError: The file cannot be written, or it exists and `overwrite` is false.
            InvalidError: The compression is unknown.

        Examples:
            >>> model.save("plate.mst")
            >>> meshstore.open("plate.mst").model().node_count
            5
        """
        options = _access.options("w" if overwrite else "x", compression=compression)
        with _access.Opening(path) as name, _progress.shown(progress, f"saving {name}") as show:
            _native.save(self._native, name, options, show)

    def diff(self, other: Model, tolerance: float = 0.0) -> list[Difference]:
        """All that differs from `other`. Floats may differ by `tolerance`; with 0, their bits must be equal.

        Examples:
            >>> warmer = model.copy()
            >>> warmer.steps[0].set("T", model.steps[0].get("T") + 0.01)
            >>> len(model.diff(warmer)), len(model.diff(warmer, tolerance=0.1))
            (1, 0)
        """
        return [Difference(*difference) for difference in self._native.diff(other._native, tolerance)]

    def absorb(self, *others: Model, replace: bool = False) -> Absorbed:
        """Brings in all that other models hold, sharing their arrays.

        They are shards of one whole, which may not share a part's name or disagree on their steps; or with `replace`,
        each is newer than the one before.
        """
        with self._link.lock:
            replaced, dropped, renumbered = self._native.absorb([other._native for other in others], replace)
        return Absorbed(replaced, Dropped(*dropped), dict(renumbered))

    # Parts and instances

    def _part(self, part: str | Part, points: Any, cells: CellsLike, options: PartOptions) -> _native.Part:
        if isinstance(part, Part) and points is None and cells is None and not options:
            return part._ref.get()
        if not isinstance(part, str) or points is None:
            raise WrongTypeError("give a name with points and cells, or a Part alone")
        return native_part(part, points, cells, self._native, **options)

    def array_writer(self, value_type: str, length: int | None = None) -> ArrayWriter:
        """A writer for an array that comes in pieces: "f64[3]" for points, "u32[4]" for tets, "u64" for ids.

        In a transaction that does not compress, an array whose `length` in rows is given goes straight to the file. Any
        other goes to the spool if it is large for the memory budget.

        Raises:
            InvalidError: `value_type` is not the name of a type.

        Examples:
            >>> writer = model.array_writer("f64[3]", length=5)
            >>> writer.append(points[:2])
            >>> writer.append(points[2:])
            >>> model.add_part("cloud", writer.finish()).node_count
            5
        """
        return ArrayWriter(self._native, value_type, length)

    def add_part(
        self,
        name: str | Part,
        points: ArrayLike | Column | None = None,
        cells: CellsLike = None,
        *,
        place: bool = True,
        **options: Unpack[PartOptions],
    ) -> Part:
        """Adds a copy of a mesh, or a `Part`. Unless `place` is false, it is also placed once under its own name.

        `cells` index `points` from 0. They are `{"tet4": connectivity}` or a list of `Block`, which make one body named
        after the part; or either of those by body, as in `{"steel": {"tet4": connectivity}}`. The other keywords:

        node_ids: The ids of the nodes; by default 1 to n.
        node_order: "given", or "classified" to order the nodes by class and body.
        node_entities: The label of each node's geometric entity.
        hierarchy: For each element, the index of the one that it was refined from, or `NO_INDEX`.

        Raises:
            AlreadyExistsError: The name is taken.
            InvalidError: An array has a wrong shape, an index is not that of a point, or a cell type is unknown.
            WrongTypeError: The cells are not given in one of these forms.

        Examples:
            >>> cap = model.add_part("cap", points[:3], {"skin": {"tri3": [[0, 1, 2]]}}, node_ids=[10, 20, 30])
            >>> list(cap.bodies), list(model.instances)
            (['skin'], ['plate', 'cap'])
        """
        part = self._part(name, points, cells, options)
        self._native.add_part(part, place)
        return self.parts[part.name()]

    def replace_part(
        self, name: str, points: ArrayLike | Column | Part, cells: CellsLike = None, **options: Unpack[PartOptions]
    ) -> Dropped:
        """Puts another mesh, or a `Part`, in the place of a part. The steps so far keep their mesh.

        The result lists the variables that the next step will not inherit, but is false unless something is lost.

        Raises:
            NotFoundError: There is no such part.
            InvalidError: The mesh is wrong, as for `add_part`.

        Examples:
            >>> model.replace_part("plate", points[:4], {"tet4": [[0, 1, 2, 3]]}).variables
            [('plate', 'T')]
            >>> model.node_count, model.steps[0].assembly().node_count
            (4, 5)
        """
        source, coordinates = (points, None) if isinstance(points, Part) else (name, points)
        part = self._part(source, coordinates, cells, options)
        with self._link.lock:
            dropped, is_loss = self._native.replace_part(name, part)
        return NotInherited(*dropped) if any(dropped) and not is_loss else Dropped(*dropped)

    def rebuild_part(self, name: str, edits: PartBuilder) -> Dropped:
        """Edits a part's nodes and cells by id. Sets and values follow the entities that remain.

        Raises:
            NotFoundError: There is no such part, or an edit names an id that the part lacks.

        Examples:
            >>> dropped = model.rebuild_part("plate", meshstore.PartBuilder().remove("elements", [1]))
            >>> model.parts["plate"].ids("elements").tolist()
            [2]
        """
        with self._link.lock:
            return Dropped(*self._native.rebuild(name, edits._edits))

    def edit_independent(self, edits: PartBuilder) -> Dropped:
        """Edits the nodes and cells that belong to no instance. Cells may use the assembly id of any node."""
        with self._link.lock:
            return Dropped(*self._native.rebuild(None, edits._edits))

    def remove_part(self, name: str) -> Dropped:
        """Takes out a part with all its instances. The steps so far keep their mesh.

        Raises:
            NotFoundError: There is no such part.

        Examples:
            >>> dropped = model.remove_part("plate")
            >>> model.node_count, model.steps[0].assembly().node_count
            (0, 5)
        """
        with self._link.lock:
            return Dropped(*self._native.remove_part(name))

    def classify(self, part: str | None = None) -> None:
        """Puts the nodes of one part, or of all in every configuration and step, in the classified order."""
        with self._link.lock:
            self._native.classify(part)

    def add_instance(
        self, part: str, name: str, transform: ArrayLike | None = None, *, id_offsets: Mapping[str, int] | None = None
    ) -> Instance:
        """Places a part once more, without copying it. `transform` is a 4 by 4 matrix.

        The instance keeps the part's ids where they are free, and otherwise follows the largest in use; or `id_offsets`
        gives the offset by kind, as in `{"nodes": 1000}`, with 0 for the others.

        Raises:
            NotFoundError: There is no such part.
            AlreadyExistsError: The name is taken, or the offsets give an id that is.
            InvalidError: The transform has a wrong shape, or cannot be inverted.

        Examples:
            >>> beside = np.eye(4)
            >>> beside[0, 3] = 5
            >>> model.add_instance("plate", "plate-2", beside).points[0]
            array([5., 0., 0.])
            >>> model.assembly().node_ids.tolist()
            [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
        """
        offsets = None
        if id_offsets is not None:
            by_kind = {_numbered_kind(kind): offset for kind, offset in id_offsets.items()}
            offsets = [_convert.whole(by_kind.get(kind, 0), "an id offset") for kind in _convert.NUMBERED]
        self._native.add_instance(part, name, _convert.transform(transform), offsets)
        return self.instances[name]

    def remove_instance(self, name: str) -> Dropped:
        """Takes out an instance, and its part if no other places that. The steps so far keep their mesh."""
        with self._link.lock:
            return Dropped(*self._native.remove_instance(name))

    # Configurations

    def assembly(self, configuration: str | None = None) -> Assembly:
        """A configuration, by default the current one, as a single mesh for reading and for queries.

        Raises:
            NotFoundError: There is no such configuration.

        Examples:
            >>> model.assembly().points.shape
            (5, 3)
        """
        return Assembly(self._native.assembly(configuration))

    @property
    def configurations(self) -> list[str]:
        """The names of the configurations."""
        return self._native.configurations()

    @property
    def current_configuration(self) -> str:
        """The name of the configuration that edits apply to."""
        return self._native.current_configuration()

    def fork_configuration(self, name: str) -> None:
        """Copies the current configuration, and makes the copy current. They share their parts.

        Raises:
            AlreadyExistsError: The name is taken.

        Examples:
            >>> model.fork_configuration("doubled")
            >>> second = model.add_instance("plate", "plate-2")
            >>> model.node_count, model.assembly("default").node_count
            (10, 5)
        """
        with self._link.lock:
            self._native.fork_configuration(name)

    def switch_configuration(self, name: str) -> None:
        """Makes another configuration current."""
        with self._link.lock:
            self._native.switch_configuration(name)

    def remove_configuration(self, name: str) -> None:
        """Deletes a configuration. Its steps keep their mesh."""
        self._native.remove_configuration(name)

    # Sets, domains and properties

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
        """Adds a set to the current configuration: `add_set("inlet", nodes=[0, 5])`.

        Its members, named as for `range`, may be in any instance. `children` are the names of sets that it links to.
        A name that reads a set already is refused; with `replace` that set is replaced, even if it is a part's.

        Raises:
            AlreadyExistsError: The name is taken, and `replace` is false.
            NotFoundError: No entity has one of the ids.
            InvalidError: An index is out of range, or a mask has a wrong length.

        Examples:
            >>> model.add_set("base", nodes=[1, 2, 3], by="id").nodes.tolist()
            [0, 1, 2]
        """
        with self._link.lock:
            if not replace and name in self.sets:
                raise AlreadyExistsError(f"there is a set {name!r} already")
            links = _convert.names(children)
            self._native.put_set(
                _native.Set(name, self.range(members, by=by, ordered=ordered, **kinds)._entities(), links)
            )
        return self.sets[name]

    def remove_set(self, name: str) -> None:
        """Takes out a set. One of a part leaves all the part's instances."""
        with self._link.lock:
            if owner := self._link.assembly().set_owner(name):
                self.parts[owner[0]].remove_set(owner[1])
            else:
                self._native.remove_set(name)

    @property
    def domains(self) -> Mapping[str, Domain]:
        """The domains by path, each after its parent. The default root is not listed, and has the empty path."""
        return _domains.domains(self)

    def add_domain(self, path: str, *, root: bool = False) -> Domain:
        """Adds an empty domain such as `Fluid.Inlet`. A `root` has its own steps, whose variables must be declared.

        Raises:
            AlreadyExistsError: The path is taken.

        Examples:
            >>> solid = model.add_domain("Solid")
            >>> model.add_domain("Solid.Support").add(model.range(nodes=[0, 1]))
            >>> solid.members.nodes.tolist()
            [0, 1]
        """
        _native.Domains(self._native).add(path, root)
        return Domain(self, path)

    def remove_domain(self, path: str) -> None:
        """Takes out a domain and those inside it, and with a root its steps. The entities stay."""
        _native.Domains(self._native).remove(path)

    @property
    def properties(self) -> Mapping[int, Properties]:
        """The properties, by the id that cells name them by."""
        link = self._link

        def item(id: int) -> Properties:
            if not 0 <= id < 2**64:
                raise NotFoundError(f"there is no properties id {id}")
            return Properties(link, int(id))

        return Index("properties", self._native.properties_ids, self._native.properties_count, item, numbers.Integral)

    def add_properties(
        self, id: int, values: Mapping[str, Any] | None = None, *, name: str = "", tables: Iterable[Table] = ()
    ) -> Properties:
        """Adds properties, or replaces those with that id.

        Raises:
            InvalidError: The id is negative.

        Examples:
            >>> steel = model.add_properties(1, {"DENSITY": 7850.0}, name="steel")
            >>> float(model.properties[1].values["DENSITY"])
            7850.0
        """
        with self._link.lock:
            self._native.put_properties(_convert.whole(id, "a properties id"), name, named(values), table_items(tables))
        return self.properties[id]

    def remove_properties(self, id: int) -> None:
        """Takes out properties. Cells that name them then have none."""
        with self._link.lock:
            self._native.remove_properties(_convert.whole(id, "a properties id"))

    # Values

    @property
    def attributes(self) -> Attributes:
        """The model's own values."""
        return Domain(self, "").attributes

    attrs = attributes

    @property
    def steps(self) -> Steps:
        """The steps of the default root domain, oldest first."""
        return Steps(self)

    def add_step(self, time: float, *, empty: bool = False) -> Step:
        """Adds a step on the current configuration, so change the mesh first; see `Steps.add`.

        Examples:
            >>> list(model.add_step(0.1))  # it starts with the values of the step before
            ['T']
            >>> model.steps.times
            array([0. , 0.1])
        """
        return Steps(self).add(time, empty=empty)

    def define_transient(self, name: str, compute: Compute, on: str = "nodes") -> None:
        """Defines a variable whose values on an instance are `compute(model, instance)`, as `Fields.set` takes them.

        They are computed when `transient` first asks for them, and again after any edit. They count against the memory
        budget and are never saved. A frozen model takes definitions too, and a `copy` has those of its original.
        """
        with self._link.lock:
            transients = self._transients.with_definition(name, on, compute)
            self._native = _native.define_transient(self._native, on, name)
            self._transients = transients

    def transient(self, name: str, instance: str | None = None, on: str | None = None) -> Array:
        """The values of a transient variable on one instance of the current configuration, or on all."""
        return self._transients.values(self.copy(frozen=True), name, instance, on)

    def describe(self, variable: str, text: str = "", unit: str = "") -> None:
        """Says what the variable of that name means."""
        self._native.describe(variable, text, unit)

    def description(self, variable: str) -> Description | None:
        """What the variable of that name means."""
        found = self._native.description(variable)
        return None if found is None else Description(*found)

    def _describe(self) -> str:
        revision = "" if self.revision is None else f"revision {self.revision}: "
        counts = [_text.counted(len(self.parts), "part"), self._counts(), _text.counted(len(self.steps), "step")]
        return revision + ", ".join(counts)

    def _outline(self) -> Iterable[_text.Branch]:
        return _outlines.of_model(self)


def _numbered_kind(name: str) -> str:
    with contextlib.suppress(InvalidError):
        if (kind := _native.kind_name(name)) in _convert.NUMBERED:
            return kind
    raise NotFoundError(f"{name!r} is no kind of entity that has ids")


def _reopened(*fields: Any) -> Model:
    origin = Origin(*fields)
    return Model._of(origin.reopen(), origin)
