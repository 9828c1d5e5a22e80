"""What a notebook shows of a store, a model and a step. No array is read, and of a long list only the start."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ._text import Branch, Table

if TYPE_CHECKING:
    from ._assembly import Mesh
    from ._fields import Variable
    from ._model import Model
    from ._part import Part
    from ._steps import Step, Steps
    from ._store import Store


def _table(heading: str, heads: Sequence[str], rows: Callable[[], Iterable[Sequence[object]]]) -> Branch:
    return Branch(heading, lambda: [Table(heads, rows())])


def _attributes(read: Callable[[], Mapping[str, Any]]) -> Branch:
    return _table("Attributes", ["Name", "Value"], lambda: read().items())


def _variables(model: Model, read: Callable[[], Iterable[tuple[Variable, str]]]) -> Branch:
    def rows() -> Iterator[Sequence[object]]:
        for variable, kept_in in read():
            yield *variable, kept_in, *(model.description(variable.name) or ("", ""))

    return _table("Variables", ["Name", "On", "Type", "In", "Meaning", "Unit"], rows)


def _blocks(part: Part) -> list[Table]:
    bodies = part.bodies.items()
    rows = ((name, block.kind, block.cell_type, f"{len(block):,}") for name, body in bodies for block in body.blocks)
    return [Table(["Body", "Kind", "Type", "Cells"], rows)]


def _mesh(mesh: Mesh) -> Iterator[Branch]:
    def parts() -> Iterator[Branch]:
        for name, part in mesh.parts.items():
            yield Branch(f"{name}: {part._counts()}", functools.partial(_blocks, part), is_open=True)

    def instances() -> Iterator[Sequence[object]]:
        for name, instance in mesh.instances.items():
            yield name, instance.part_name, f"{instance.node_count:,}", f"{instance.element_count:,}"

    def sets() -> Iterator[Sequence[object]]:
        for name, members in mesh.sets.items():
            yield name, f"{len(members):,}", ", ".join(members.kinds)

    yield Branch("Parts", parts)
    yield _table("Instances", ["Instance", "Part", "Nodes", "Elements"], instances)
    yield _table("Sets", ["Set", "Members", "Of"], sets)


def _steps(steps: Steps) -> Branch:
    def rows() -> Iterator[Sequence[object]]:
        for step in reversed(steps):
            yield step.number, f"{step.time:g}", step.configuration

    return _table("Steps, newest first", ["Step", "Time", "Configuration"], rows)


def of_model(model: Model) -> Iterator[Branch]:
    def variables() -> Iterator[tuple[Variable, str]]:
        yield from ((variable, "the steps") for variable in model.steps.variables)
        yield from ((variable, "the mesh") for variable in model.fields.variables)

    def domains() -> Iterator[Sequence[object]]:
        for path, domain in model.domains.items():
            yield path, len(domain.steps) if domain.is_root else ""

    def configurations() -> list[Sequence[object]]:
        names = model.configurations
        return [(name, "current" * (name == model.current_configuration)) for name in names if len(names) > 1]

    yield from _mesh(model)
    yield _variables(model, variables)
    yield _steps(model.steps)
    yield _table("Domains", ["Domain", "Steps"], domains)
    yield _table("Configurations", ["Configuration", ""], configurations)
    yield _attributes(lambda: model.attributes)


def of_step(step: Step, model: Model) -> Iterator[Branch]:
    yield _variables(model, lambda: ((variable, "the step") for variable in step.variables))
    yield _attributes(lambda: step.attributes)
    mesh = step.assembly()
    yield Branch(f"Mesh {mesh._describe()}", lambda: _mesh(mesh))


def of_store(store: Store) -> Iterator[Branch]:
    def revisions() -> Iterator[Sequence[object]]:
        for revision in reversed(store.log()):
            yield revision.number, f"{revision.time:%Y-%m-%d %H:%M:%S}", revision.message, ", ".join(revision.tags)

    yield _table("Revisions, newest first", ["Revision", "Time (UTC)", "Message", "Tags"], revisions)
    model = store.model()
    yield Branch(f"Model of {model._describe()}", model._outline, is_open=True)
