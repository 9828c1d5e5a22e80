"""The compression "small", tolerances and reordering, from Python and the command."""

import json

import meshstore
import numpy as np
import pytest
from conftest import cloud
from program import command

NODES = 5000


@pytest.fixture
def scattered():
    """A strip of triangles whose nodes and cells are in no order, with a set and a step."""
    random = np.random.default_rng(1)
    order = random.permutation(NODES)
    points = np.zeros((NODES, 3))
    points[order] = np.column_stack([np.arange(NODES) // 2, np.arange(NODES) % 2, np.zeros(NODES)])
    model = meshstore.Model()
    model.add_part("p", points, {"tri3": order[random.permutation(NODES - 2)[:, None] + np.arange(3)]})
    model.add_step(0.0).set("T", np.sin(points[:, 0] / 100))
    return model


def by_id(model):
    part = model.parts["p"]
    nodes, cells = np.argsort(part.node_ids), np.argsort(part.blocks[0].ids)
    return part.points[nodes], part.node_ids[part.blocks[0].connectivity[cells]], model.steps[0].get("T")[nodes]


def test_a_reordered_model_is_the_same_by_id_and_the_old_one_stays(scattered, path):
    before = scattered.parts["p"].points.copy()
    scattered.reorder().save(path, compression="small")
    reordered = meshstore.load(path)
    assert all(map(np.array_equal, by_id(reordered), by_id(scattered)))
    assert np.abs(np.diff(reordered.parts["p"].points[:, 0])).mean() < 2
    assert np.array_equal(scattered.parts["p"].points, before)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_tolerance_bounds_the_error_and_lasts_for_that_call_alone(dtype, scattered, saved):
    given = cloud(NODES).astype(dtype)
    given[:3, 0] = np.nan, np.inf, -np.inf
    scattered.steps[0].set("U", given, "p", tolerance=1e-3)
    scattered.add_step(1.0).set("U", given)
    model = saved(scattered)
    np.testing.assert_allclose(model.steps[0].get("U"), given, rtol=0, atol=1e-3)
    assert model.steps[1].get("U").tobytes() == given.tobytes()
    assert [step.fields().column("U").tolerance for step in model.steps] == [1e-3, None]


def test_a_bad_tolerance_changes_nothing(scattered):
    for values, tolerance in [(np.zeros(NODES), 0), (np.zeros(NODES), "1e-3"), (np.arange(NODES), 0.5)]:
        with pytest.raises(meshstore.Error, match="tolerance"):
            scattered.steps[0].set("P", values, tolerance=tolerance)
    assert [variable.name for variable in scattered.steps.variables] == ["T"]


def test_the_command_reorders_rounds_and_packs_and_info_shows_the_bound(scattered, path, tmp_path):
    scattered.save(path)
    small, plain = tmp_path / "small.mst", tmp_path / "plain.mst"
    command("import", "--compress", path, plain)
    command("import", path, small, "--compress=small", "--reorder", "--tolerance", "T=1e-4")
    infos = [json.loads(command("info", store, "--json")) for store in (plain, small)]
    assert [info["variables"][0]["tolerance"] for info in infos] == [None, 1e-4]
    assert infos[1]["bytes"]["arrays"] < 0.7 * infos[0]["bytes"]["arrays"]
    assert "per step, tolerance 0.0001" in command("info", small)
    *mesh, values = by_id(meshstore.load(small))
    assert all(map(np.array_equal, mesh, by_id(scattered)))
    assert 0 < np.abs(values - by_id(scattered)[2]).max() <= 1e-4
    assert "no input has a variable" in command("import", path, small, "--tolerance", "P=1", status=1)
    command("import", path, small, "--tolerance", "T=-1", status=2)
    command("compact", small, "--compress=tiny", status=2)
