"""Stores in PyVista, in `read` and `write`, in notebooks and in `help`."""

import pydoc
from xml.etree import ElementTree

import entry_points
import meshstore
import needs
import numpy as np
import pytest
from conftest import POINTS, TETS, shift

entry_points.declare()


@pytest.fixture
def run(store):
    """Two instances, sets, and two steps of which the second is on a smaller mesh."""
    with store.transaction() as model:
        model.add_instance("plate", "second", shift(5))
        model.add_set("tips", nodes=[4, 9])
        model.add_set("far", elements=[2, 3])
        model.add_set("T", faces=[(0, 3)])
        model.add_step(0.5).set("T", np.arange(10.0))
        model.steps[0].set("other", np.ones(10))
    with store.transaction() as model:
        model.remove_instance("second")
        model.add_step(1.0).set("T", np.arange(5.0) * 2)
    return store


def test_pyvista_reads_a_store(run, path):
    pyvista = needs.module("pyvista")
    assert pyvista.read(path)["T"].tolist() == [0, 2, 4, 6, 8]
    assert pyvista.read(path, revision=2).n_cells == 4
    first = pyvista.read(path, step=0, variables="T")
    assert list(first.point_data) == ["T"] and np.isclose(first.volume, 1)

    marked = pyvista.read(path, step=0, sets=True)
    assert marked.threshold(0.5, scalars="far").bounds[:2] == (5, 6)
    assert marked["tips"].nonzero()[0].tolist() == [4, 9]
    assert marked.point_data["set:T"].nonzero()[0].tolist() == [0, 1, 2] and marked.cell_data["set:T"][0] == 1
    assert "far" not in pyvista.read(path, step=0, sets="tips").array_names
    with pytest.raises(meshstore.NotFoundError, match="nowhere"):
        pyvista.read(path, sets="nowhere")


def test_read_takes_a_store(run, path):
    model = meshstore.read(path)
    assert not model.diff(run.model()) and not model.is_frozen
    assert meshstore.read(f"{path}@2").node_count == 10
    model = meshstore.Model()
    model.add_part("own", POINTS, {"tet4": TETS})
    model.read(f"{path}@1")
    assert list(model.parts) == ["own", "plate"]
    path.with_name("text.mst").write_text("*NODE\n1, 0, 0, 0\n")
    with pytest.raises(meshstore.Error, match=r"text\.mst"):
        meshstore.read(path.with_name("text.mst"))
    assert meshstore.read(path.with_name("text.mst"), format="abaqus").node_count == 1


def test_write_makes_a_store_and_replaces_none_unasked(run, tmp_path):
    copy = tmp_path / "copy.mst"
    meshstore.write(run.model(), copy)
    assert not meshstore.load(copy).diff(run.model())
    with pytest.raises(meshstore.AlreadyExistsError, match="force"):
        meshstore.write(run.model(), copy, step=0)
    meshstore.write(run.model(), copy, step=0, compress=True, force=True)
    assert (meshstore.load(copy).node_count, meshstore.load(copy).steps.times.tolist()) == (10, [0.5])
    run.model().write(copy, step="none", force=True)
    assert not meshstore.load(copy).steps


def headings(shown):
    return [
        "".join(summary.itertext())
        for summary in ElementTree.fromstring(shown._repr_html_().replace(" open>", ">")).iter("summary")
    ]


def test_a_notebook_shows_trees(run):
    model = run.model()
    sections = ["Parts", "plate: 5 nodes, 2 elements", "Instances", "Sets", "Variables", "Steps, newest first"]
    assert headings(model) == [repr(model), *sections]
    assert headings(run)[1] == "Revisions, newest first" and headings(run)[3:] == sections
    assert headings(model.steps[0])[1:3] == ["Variables", "Mesh 'default': 10 nodes, 4 elements"]
    assert "<td>tet4</td>" in model._repr_html_()
    run.close()
    assert "the store is closed" in run._repr_html_()


def test_a_tree_stays_short_and_its_names_stay_text():
    name = "</summary><b>$x$\u202e"
    model = meshstore.Model()
    for number in range(300):
        model.add_part(f"{name}{number}", POINTS, {name: {"tet4": TETS}})
        model.add_step(number).attrs[name] = name * 1000
    for shown in (model, model.steps[0]):
        text = shown._repr_html_()
        assert "<b>" not in text and "$x$" not in text and "\u202e" not in text and len(text) < 30_000
        assert any(heading.startswith("</summary><b>$x$\\u202e0") for heading in headings(shown))


def test_help_is_short_and_names_everything():
    text = pydoc.render_doc(meshstore, renderer=pydoc.plaintext)
    assert len(text.splitlines()) < 200
    others = pydoc.render_doc(meshstore.errors, renderer=pydoc.plaintext)
    assert [name for name in meshstore.__all__ if name not in text and f"class {name}(" not in others] == []
    assert set(meshstore.__all__) <= set(dir(meshstore))
