"""Components, declared zeros, a solver's own vectors, tests of values, and histories across a remesh."""

import meshstore
import needs
import numpy as np
import pytest
from conftest import POINTS, TETS, shift
from numpy.testing import assert_array_equal


@pytest.fixture
def pair(model):
    """Two instances, with a step in which U is the position."""
    model.add_instance("plate", "beside", shift(5))
    model.add_step(1.0).set("U", model.assembly().points)
    return model


def test_a_component_is_written_into_its_vector(pair, saved):
    step, expected = pair.add_step(2.0), pair.assembly().points.copy()
    step.set("U_Z", np.arange(10.0))
    step.set("U_X", [-1, -2], "beside", rows=[0, 4])
    step["U_Y"] = 7
    expected[:, 2], expected[[5, 9], 0], expected[:, 1] = np.arange(10), [-1, -2], 7
    steps = saved(pair).steps
    assert_array_equal(steps[1]["U"], expected)
    assert steps[1].variables == [("U", "nodes", "f64[3]")]
    assert_array_equal(steps[0]["U_X"], pair.assembly().points[:, 0])


def test_a_component_of_a_value_outside_the_steps_is_written(model):
    model.parts["plate"].fields["N"] = POINTS
    model.parts["plate"].fields["N_X"] = 2
    model.fields["N_Y"] = 3
    assert model.fields["N"].tolist() == [[2, 3, z] for z in POINTS[:, 2]]
    assert_array_equal(model.parts["plate"].fields["N_Y"], POINTS[:, 1])


def test_a_numbered_name_beside_a_vector_is_a_variable_of_its_own(model):
    step = model.add_step(0.0)
    step["U"] = POINTS
    step["U_1"] = (POINTS * 2).tolist()
    assert_array_equal(step["U"] * 2, step["U_1"])


def test_meshio_may_hold_a_vector_and_an_array_named_like_its_component():
    mesh = needs.module("meshio").Mesh(POINTS, [("tetra", TETS)], {"U": POINTS, "U_X": np.full(5, 9.0)})
    fields = meshstore.from_meshio(mesh).fields
    assert_array_equal(fields["U"], POINTS)
    assert fields["U_X"].tolist() == [9] * 5


def test_a_component_has_a_history_and_a_dask_array(pair):
    needs.module("dask.array")
    pair.add_step(2.0).set("U_Z", 3.0)
    assert pair.steps.history("U_Z", id=4)[1].tolist() == [1, 3]
    assert pair.steps.to_dask("U_Z", "plate").compute().tolist() == [[0, 0, 0, 1, 1], [3] * 5]


def test_a_component_is_plotted(pair, monkeypatch):
    pyvista = needs.module("pyvista")
    monkeypatch.setattr(pyvista.UnstructuredGrid, "plot", lambda grid, scalars, **_: grid[scalars])
    pair.steps[0].set("S", np.arange(12.0).reshape(4, 3), on="elements")
    assert_array_equal(pair.plot("U_X"), pair.assembly().points[:, 0])
    assert pair.plot("S_Y").tolist() == [1, 4, 7, 10]
    with pytest.raises(meshstore.NotFoundError, match="U_3"):
        pair.plot("U_3")


def test_a_declared_variable_is_its_own_zero_until_it_is_written(model, saved):
    model.steps.declare("DENSITY", zero=7850)
    model.steps.declare("N", "f64[3]", zero=[0, 0, 1])
    model.add_step(0.0)
    model.add_step(1.0).set("N_X", 2)
    steps = saved(model).steps
    assert (steps.zero("DENSITY"), steps.zero("other")) == (7850, None)
    assert steps[0]["DENSITY"].tolist() == [7850] * 5
    assert steps.history("N", id=1)[1].tolist() == [[0, 0, 1], [2, 0, 1]]
    with pytest.raises(meshstore.WrongTypeError):
        model.steps.declare("V", "f64[3]", zero=1.0)


@pytest.mark.parametrize("instance", [None, "beside"])
def test_a_vector_on_degrees_of_freedom_has_any_length(pair, saved, instance):
    pair.steps[0].set("u", np.arange(37.0), instance, on="dofs")
    pair.add_step(2.0).set("u", np.arange(41.0), instance, on="dofs")
    pair.add_step(3.0)
    steps = saved(pair).steps
    assert [step.get("u", instance).tolist() for step in steps] == [list(range(length)) for length in (37, 41, 41)]
    assert not steps[0].get("u", instance).flags.writeable
    with pytest.raises(meshstore.InvalidError):
        pair.steps[0].set("u", 1.0, instance, on="dofs")


def test_entities_are_chosen_by_their_values(pair):
    step = pair.steps[0]
    step.set("S", np.array([[0, 0], [0, 9], [9, 9], [0, 0.0]]), on="integration_points")
    pair.fields.set("E", [1.0, 2.0], on="elements", rows=[1, 3])
    assembly = pair.assembly()
    high = {"U_2": lambda z: z > 0, "U": lambda u: np.linalg.norm(u, axis=1) > 1}
    assert assembly.select("nodes", where=high, step=step).nodes.tolist() == [4, 8, 9]
    assert step.assembly().select(where={"S": lambda s: s > 5}).elements.tolist() == [1, 2]
    assert assembly.select(where={("E", "elements"): lambda e: e < 9}).elements.tolist() == [1, 3]
    (cells,) = assembly.cells(where={"E": lambda e: e == 2, "S": lambda s: s == 0}, step=step)
    assert (cells.instance, cells.indices.tolist()) == ("beside", [3])


def test_a_bad_test_of_values_is_an_error(pair):
    select = pair.steps[0].assembly().select
    with pytest.raises(ZeroDivisionError):
        select("nodes", where={"U": lambda _: 1 / 0})
    with pytest.raises(meshstore.WrongTypeError, match="one bool for each"):
        select("nodes", where={"U": lambda u: u > 0})
    with pytest.raises(meshstore.InvalidError, match="on nodes"):
        select("elements", where={"U_X": np.isfinite})
    with pytest.raises(meshstore.NotFoundError, match="step="):
        pair.assembly().select("nodes", where={"U_X": np.isfinite})


def test_cells_come_in_buckets_of_a_chosen_size(pair):
    assert [cells.indices.tolist() for cells in pair.assembly().cells(bucket_size=1)] == [[0], [1], [2], [3]]


@pytest.mark.filterwarnings("error")
def test_a_history_warns_where_a_remesh_moved_its_id(model):
    model.add_step(0.0).set("T", np.arange(5.0))
    model.parts["plate"].points = POINTS * 2
    model.add_step(1.0)
    assert model.steps.history("T", id=2)[1].tolist() == [1, 1]
    model.replace_part("plate", POINTS[::-1][:4], {"tet4": TETS[:1]})
    model.add_step(2.0).set("T", np.full(4, 9.0))
    with pytest.warns(meshstore.RemeshWarning, match="id 2 crosses a remesh at step 2"):
        assert model.steps.history("T", id=2)[1].tolist() == [1, 1, 9]
