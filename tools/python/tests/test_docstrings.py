"""The examples in the docstrings of the main classes, and the errors that those promise."""

import doctest
import inspect
import re

import meshstore
import numpy as np
import pytest

CLASSES = ["Model", "Part", "Assembly", "Step", "Store"]
DOCSTRINGS = {
    f"{owner}.{name}": member.__doc__
    for owner in CLASSES
    for name, member in inspect.getmembers(getattr(meshstore, owner))
    if not name.startswith("_") and ">>>" in (member.__doc__ or "")
}

# A method, an error that it lists, and a mistake that must raise it.
MISTAKES = [
    ("Model.save", "FileError", 'model.save("no/such/folder.mst")'),
    ("Model.save", "InvalidError", 'model.save("a.mst", compression="zip")'),
    ("Model.array_writer", "InvalidError", 'model.array_writer("real")'),
    ("Model.add_part", "AlreadyExistsError", 'model.add_part("plate", points)'),
    ("Model.add_part", "InvalidError", 'model.add_part("new", points, {"tet4": [[0, 1, 2, 9]]})'),
    ("Model.add_part", "WrongTypeError", 'model.add_part("new", points, [[0, 1, 2, 3]])'),
    ("Model.replace_part", "NotFoundError", 'model.replace_part("hub", points)'),
    ("Model.replace_part", "InvalidError", 'model.replace_part("plate", points, {"tet4": [[0, 1, 2]]})'),
    (
        "Model.rebuild_part",
        "NotFoundError",
        'model.rebuild_part("plate", meshstore.PartBuilder().remove("elements", [9]))',
    ),
    ("Model.remove_part", "NotFoundError", 'model.remove_part("hub")'),
    ("Model.add_instance", "NotFoundError", 'model.add_instance("hub", "hub-2")'),
    ("Model.add_instance", "AlreadyExistsError", 'model.add_instance("plate", "plate-2", id_offsets={"nodes": 1})'),
    ("Model.add_instance", "InvalidError", 'model.add_instance("plate", "plate-2", np.diag([1, 1, 0, 1]))'),
    ("Model.assembly", "NotFoundError", 'model.assembly("worn")'),
    ("Model.fork_configuration", "AlreadyExistsError", 'model.fork_configuration("default")'),
    ("Model.add_set", "AlreadyExistsError", 'model.add_set("a"); model.add_set("a")'),
    ("Model.add_set", "NotFoundError", 'model.add_set("a", nodes=[9], by="id")'),
    ("Model.add_set", "InvalidError", 'model.add_set("a", nodes=[9])'),
    ("Model.add_domain", "AlreadyExistsError", 'model.add_domain("a"); model.add_domain("a")'),
    ("Model.add_properties", "InvalidError", "model.add_properties(-1)"),
    ("Model.read", "FileError", 'model.read("missing.msh")'),
    ("Model.read", "MalformedError", 'open("bad.msh", "w").write("$MeshFormat\\nfour"); model.read("bad.msh")'),
    ("Model.read", "UnsupportedError", 'open("notes.txt", "w").write("hello"); model.read("notes.txt")'),
    ("Model.write", "FileError", 'model.write("no/such/folder.vtu")'),
    ("Model.write", "UnsupportedError", 'model.write("plate.cdb")'),
    ("Model.write", "NotFoundError", 'model.write("a.vtu", part="hub")'),
    ("Model.write", "OutOfRangeError", 'model.write("a.vtu", step=9)'),
    ("Model.extract", "NotFoundError", 'model.extract(set="bore")'),
    ("Model.extract", "InvalidError", "model.extract(box=([5, 5, 5], [6, 6, 6]))"),
    ("Model.extract", "OutOfRangeError", "model.extract(step=9)"),
    ("Model.partition", "InvalidError", "model.partition(3)"),
    ("Model.join", "InvalidError", "model.partition(2).join(tolerance=10)"),
    ("Part.points", "InvalidError", "part.points = points[:2]"),
    ("Part.ids", "InvalidError", 'part.ids("atoms")'),
    ("Part.range", "NotFoundError", 'part.range(nodes=[3], by="id")'),
    ("Part.range", "InvalidError", "part.range(nodes=[True, False])"),
    ("Part.add_set", "AlreadyExistsError", 'part.add_set("a"); part.add_set("a")'),
    ("Part.add_set", "NotFoundError", 'part.add_set("a", nodes=[3], by="id")'),
    ("Part.add_set", "InvalidError", 'part.add_set("a", nodes=[9])'),
    ("Part.remove_set", "NotFoundError", 'part.remove_set("tip")'),
    ("Assembly.ids", "InvalidError", 'assembly.ids("atoms")'),
    ("Assembly.find", "NotFoundError", 'assembly.find("nodes", [9])'),
    ("Assembly.select", "NotFoundError", 'assembly.select(set="bore")'),
    ("Assembly.cells", "NotFoundError", 'assembly.cells(instances="hub")'),
    ("Assembly.cells", "InvalidError", 'assembly.cells(by="name")'),
    ("Assembly.cells_around", "InvalidError", "assembly.cells_around([9])"),
    ("Assembly.neighbours_of", "InvalidError", "assembly.neighbours_of([9])"),
    ("Step.get", "NotFoundError", 'step.get("U")'),
    ("Step.get", "InvalidError", 'step.set("S", 1.0, on="elements"); step.set("S", [1.0], on="dofs"); step.get("S")'),
    ("Step.set", "InvalidError", 'step.set("T", [1.0, 2.0])'),
    ("Step.set", "WrongTypeError", 'step.set("T", np.zeros((5, 3)))'),
    ("Step.set", "NotFoundError", 'step.set("T", 1.0, "hub")'),
    ("Step.probe", "NotFoundError", 'step.probe("U", [0, 0, 0])'),
    ("Step.probe", "InvalidError", 'step.probe("T", [0, 0, 0, 0])'),
    ("Step.interpolate", "WrongTypeError", "step.interpolate(model)"),
    ("Store.model", "NotFoundError", "store.model(9)"),
    ("Store.transaction", "BusyError", "first = store.transaction(); store.transaction()"),
    ("Store.transaction", "ReadOnlyError", 'meshstore.open("run.mst").transaction()'),
    ("Store.tag", "NotFoundError", 'store.tag(9, "late")'),
    ("Store.revert", "NotFoundError", "store.revert(9)"),
    ("Store.retention", "InvalidError", "store.retention = 0"),
    ("Store.compact", "InvalidError", "store.compact(keep=0)"),
    ("Store.merge", "AlreadyExistsError", 'store.model().save("a.mst"); store.merge(["a.mst", "a.mst"])'),
    (
        "Store.merge",
        "InvalidError",
        'other = meshstore.Model(); other.add_step(7.0); other.save("a.mst"); store.merge([store, "a.mst"])',
    ),
    ("Store.merge", "FileError", 'store.merge(["missing.mst"])'),
]

pytestmark = pytest.mark.usefixtures("empty_folder")


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_example(title, docstring, names):
    """Gives the names that the example leaves behind."""
    example = doctest.DocTestParser().get_doctest(docstring, names, title, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, clear_globs=False)
    assert failed == 0 < attempted
    return example.globs


def start_of(method):
    """A method's example starts from that of its class."""
    owner = method.partition(".")[0]
    return run_example(owner, getattr(meshstore, owner).__doc__, {"meshstore": meshstore, "np": np})


@pytest.mark.parametrize("method", DOCSTRINGS)
def test_an_example_prints_what_it_says(method):
    run_example(method, DOCSTRINGS[method], start_of(method))


@pytest.mark.parametrize(("method", "error", "mistake"), MISTAKES)
def test_a_mistake_raises_the_error_that_is_listed(method, error, mistake):
    names = start_of(method)
    with pytest.raises(getattr(meshstore, error)):
        exec(mistake, names)  # noqa: S102


def test_each_error_that_is_listed_is_tried():
    listed = {(method, error) for method, text in DOCSTRINGS.items() for error in re.findall(r" (\w+Error): ", text)}
    assert listed == {(method, error) for method, error, _ in MISTAKES}
