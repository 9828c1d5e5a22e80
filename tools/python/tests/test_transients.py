"""Variables that are computed on demand."""

import meshstore
import numpy as np
import pytest
from conftest import POINTS, shift
from numpy.testing import assert_array_equal


@pytest.fixture
def computed(model):
    """The instances for which the model's variable X has been computed."""
    names = []

    def x(_, instance):
        names.append(instance.name)
        return instance.points[:, 0]

    model.add_instance("plate", "beside", shift(5))
    model.define_transient("X", x)
    return names


def test_values_are_computed_once_for_each_instance_and_again_after_an_edit(model, computed):
    assert_array_equal(model.transient("X", "beside"), POINTS[:, 0] + 5)
    assert_array_equal(model.transient("X"), model.assembly().points[:, 0])
    assert computed == ["beside", "plate"]
    before = model.copy()
    model.instances["beside"].transform = shift(7)
    assert (model.transient("X", "beside")[0], before.transient("X", "beside")[0]) == (7, 5)
    assert computed == ["beside", "plate", "beside"]


def test_one_uses_another_and_the_newest_step(model, computed):
    model.define_transient("TX", lambda of, at: of.steps[-1].get("T", at.name) * of.transient("X", at.name))
    for temperature in (2.0, 3.0):
        model.add_step(temperature).set("T", temperature)
        assert_array_equal(model.transient("TX", "plate"), temperature * POINTS[:, 0])


def test_values_leave_memory_and_are_never_saved(model, computed, saved):
    model.transient("X", "plate")
    model.memory.spool()
    model.transient("X", "plate")
    assert computed == ["plate", "plate"]
    with pytest.raises(meshstore.NotFoundError, match="transient"):
        saved(model).transient("X")


def test_a_frozen_model_takes_a_definition_of_its_own(store):
    model = store.model()
    model.define_transient("VOLUME", lambda of, at: of.assembly().select(instances=at.name).measures(), "elements")
    assert model.transient("VOLUME") == pytest.approx([1 / 6, 1 / 3])
    assert model.is_frozen
    with pytest.raises(meshstore.NotFoundError):
        store.model().transient("VOLUME")


def test_a_failed_computation_raises_and_keeps_nothing(model):
    results = iter([lambda: 1 / 0, lambda: np.ones(4), lambda: np.ones(5)])
    model.define_transient("V", lambda *_: next(results)())
    with pytest.raises(ZeroDivisionError):
        model.transient("V")
    with pytest.raises(meshstore.InvalidError, match="4 values for 5"):
        model.transient("V")
    assert model.transient("V").tolist() == [1] * 5


def test_a_variable_that_needs_itself_is_an_error(model):
    model.define_transient("V", lambda of, at: of.transient("V", at.name))
    with pytest.raises(RecursionError):
        model.transient("V")
