"""What an edit replaces, what it reports, and what older steps go on showing."""

import meshstore
import numpy as np
import pytest
from conftest import POINTS, TETS, cloud, shift


def test_an_old_step_keeps_its_sets_and_bodies(model):
    model.add_set("replaced", nodes=[0])
    model.add_set("removed", nodes=[1])
    step = model.add_step(0.0)
    model.add_set("replaced", nodes=[2, 3], replace=True)
    model.remove_set("removed")
    model.replace_part("plate", POINTS, {"rubber": {"tet4": TETS}})
    then = step.assembly()
    assert {name: members.nodes.tolist() for name, members in then.sets.items()} == {"replaced": [0], "removed": [1]}
    assert list(then.parts["plate"].bodies) == ["plate"]


@pytest.mark.parametrize(("instances", "name"), [([], "tip"), ([], "plate.tip"), (["beside"], "beside.tip")])
def test_a_name_that_reads_a_parts_set_replaces_that_or_is_refused(model, instances, name):
    model.parts["plate"].add_set("tip", nodes=[0, 1])
    for instance in instances:
        model.add_instance("plate", instance, shift(5))
    names, last = sorted(model.sets), model.node_count - 1
    with pytest.raises(meshstore.AlreadyExistsError):
        model.add_set(name, nodes=[last])
    assert model.add_set(name, nodes=[last], replace=True).nodes.tolist() == [last]
    assert sorted(model.sets) == names
    assert len(model.sets) == len(names)


def test_an_adaptive_solver_is_told_what_is_not_inherited_and_gets_no_warning(store, tmp_path):
    finer = meshstore.Model()
    finer.add_part("plate", cloud(6), {"tet4": TETS})
    finer.write(tmp_path / "plate.vtu")
    remeshes = [
        lambda model: model.rebuild_part("plate", meshstore.PartBuilder().remove("elements", [2])).variables,
        lambda model: model.replace_part("plate", cloud(7), {"tet4": TETS}).variables,
        lambda model: model.read(tmp_path / "plate.vtu"),
    ]
    reports = []
    # The suite turns each warning of ours into an error.
    for time, remesh in enumerate(remeshes):
        with store.transaction() as model:
            model.add_step(time).set("T", np.ones(model.node_count))
            reports.append(remesh(model))
    assert reports == [[("plate", "T")], [("plate", "T")], None]


def test_a_replaced_part_is_a_loss_only_if_something_leaves_the_model(model):
    model.add_step(0.0).set("T", np.ones(5))
    assert not model.replace_part("plate", cloud(6))
    model.fields["T"] = np.ones(6)
    model.add_step(1.0).set("T", np.ones(6))
    assert model.replace_part("plate", cloud(7))
