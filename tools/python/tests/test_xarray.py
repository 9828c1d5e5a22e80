"""Stores in xarray, and histories in pandas."""

import pickle
import re
import runpy

import entry_points
import meshstore
import needs
import numpy as np
import pytest
from conftest import POINTS, ROOT, TETS, cloud, shift

xarray = needs.module("xarray")
needs.module("dask")
entry_points.declare()


def run(scale=1.0):
    model = meshstore.Model()
    model.add_part("plate", POINTS, {"tet4": TETS}, node_ids=[10, 20, 30, 40, 50])
    model.add_instance("plate", "second", shift(5))
    model.attrs["scale"] = scale
    model.describe("T", "Temperature", "K")
    model.fields.set("material", np.array([1, 2, 3, 4], np.int32), on="elements")
    for time in (0.5, 1.0, 1.5):
        step = model.add_step(time)
        step.set("T", scale * time * np.arange(10))
        step.set("U", time * model.assembly().points)
    return model


def test_a_dataset_has_times_ids_and_coordinates(path):
    model = run()
    model.save(path)
    dataset = xarray.open_dataset(path)
    assert dataset["T"].dims == ("time", "node") and dataset["U"].dims == ("time", "node", "component")
    assert dataset["T"].attrs == {"long_name": "Temperature", "units": "K"}
    assert dataset.time.values.tolist() == [0.5, 1, 1.5]
    assert dataset.node.values.tolist() == model.assembly().node_ids.tolist()
    assert np.array_equal(np.column_stack([dataset.x, dataset.y, dataset.z]), model.assembly().points)
    assert dataset["material"].dtype == np.int32 and dataset["material"].sel(element=3) == 3
    assert dataset["T"].sel(node=30).values.tolist() == [1, 2, 3]

    whole = np.stack([step["U"] for step in model.steps])
    for key in [(-1,), (slice(None, None, -2), 7), (1, [8, 2, 2], 0), (slice(0, 0),), (0, slice(3, 9, 2), [2, 0])]:
        assert np.array_equal(dataset["U"][key], xarray.DataArray(whole)[key])
    second = xarray.open_dataset(path, instance="second", drop_variables="U")
    assert second["T"][1].values.tolist() == [5, 6, 7, 8, 9] and second.x[0] == 5 and "U" not in second


def test_only_the_steps_and_chunks_that_are_used_are_read(path):
    model = meshstore.Model()
    model.add_part("cloud", cloud(200_000))
    for time in (0, 1):
        model.add_step(time).set("T", np.arange(200_000) + 0.25 + 0.5 * time)
    model.save(path)
    content = bytearray(path.read_bytes())
    for number in (150_000.75, cloud(200_000)[9, 0]):
        content[content.index(np.float64(number).tobytes())] ^= 1
    path.write_bytes(content)
    temperature = xarray.open_dataset(path)["T"]
    assert temperature[0].values[-1] == 199_999.25
    assert temperature.sel(node=3).values.tolist() == [2.25, 2.75]
    with pytest.raises(meshstore.DamagedError):
        temperature[1].to_numpy()


def test_what_is_absent_is_nan(path, model):
    model.add_step(0.0).set("count", np.array([4, 5]), rows=[1, 3])
    step = model.add_step(1.0)
    step.set("S", [[1.0, 3.0], [5.0]], on="integration_points")
    step.set("u", np.arange(7.0), on="dofs")
    step.set("x", np.ones(5))
    step.set("label", ["a"] * 5)
    model.save(path)
    dataset = xarray.open_dataset(path)
    assert list(dataset) == ["count", "S", "u", "x_nodes"]
    np.testing.assert_equal(dataset["count"][0].values, [np.nan, 4, np.nan, 5, np.nan])
    assert dataset["S"].dims == ("time", "element", "integration_point")
    np.testing.assert_equal(dataset["S"].values, [np.full((2, 2), np.nan), [[1, 3], [5, np.nan]]])
    assert dataset["u"].sel(time=1).values.tolist() == list(range(7))


def test_meshes_that_change(path, model):
    model.add_step(0.0).set("T", np.zeros(5))
    model.parts["plate"].points = POINTS * 2
    model.add_step(1.0)
    model.replace_part("plate", POINTS[:4], {"tet4": TETS[:1]})
    model.add_step(2.0).set("T", np.ones(4))
    model.save(path)
    with pytest.warns(meshstore.Warning, match="the steps 0, 1 are on another mesh"):
        assert xarray.open_dataset(path)["T"].shape == (1, 4)
    early = xarray.open_dataset(path, mesh_of_step=0)
    assert early["T"].shape == (2, 5) and early.x[:, 4].values.tolist() == [1, 2]


def test_chunks_stay_with_their_revision_and_travel(path):
    run().save(path)
    dataset = xarray.open_dataset(path, chunks={})
    assert dataset["U"].chunks == ((1, 1, 1), (10,), (3,))
    with meshstore.open(path, "a") as store, store.transaction() as model:
        model.steps[0].set("T", np.zeros(10))
    copy = pickle.loads(pickle.dumps(dataset))
    dataset.close()
    assert copy["T"].max("node").compute().values.tolist() == [4.5, 9, 13.5]
    assert xarray.open_dataset(path, chunks={"node": 3})["T"].sum().compute() == 112.5
    assert xarray.open_dataset(path, revision=1)["T"].sum() == 135


def test_the_runs_of_a_sweep_lie_side_by_side(tmp_path):
    for name, scale in [("cold", 1.0), ("hot", 3.0)]:
        run(scale).save(tmp_path / f"{name}.mst")
    sweep = xarray.open_mfdataset(f"{tmp_path}/*.mst", combine="nested", concat_dim="run")
    assert sweep["T"].dims == ("run", "time", "node") and sweep.run.values.tolist() == ["cold", "hot"]
    assert sweep["T"].sel(time=1, node=30).values.tolist() == [2, 6] and sweep.scale.values.tolist() == [1, 3]
    index = needs.module("pandas").Index([7, 8], name="run")
    assert xarray.open_mfdataset(f"{tmp_path}/*.mst", combine="nested", concat_dim=[index]).run[1] == 8


def test_a_history_is_a_table():
    model = run()
    table = model.steps.to_pandas("T", id=[30, 20])
    assert (table.index.name, table.index.tolist()) == ("time", [0.5, 1, 1.5])
    assert table.to_dict("list") == {30: [1, 2, 3], 20: [0.5, 1, 1.5]}
    assert model.steps.to_pandas("U", 20)[20, "X"].tolist() == [0.5, 1, 1.5]
    probed = model.steps.to_pandas("U_X", at=[[0.2, 0.1, 0.1], [99, 0, 0]])
    assert np.allclose(probed["(0.2, 0.1, 0.1)"], [0.1, 0.2, 0.3]) and probed.iloc[:, 1].isna().all()


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    needs.module("pyvista")
    for name, scale in [("run", 1.0), ("sweep-cold", 1.0), ("sweep-hot", 3.0)]:
        model = run(scale)
        model.add_set("bore", elements=[1])
        model.save(tmp_path / f"{name}.mst")
    script = tmp_path / "manual.py"
    page = (ROOT / "docs" / "analysis.md").read_text()
    script.write_text("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    monkeypatch.chdir(tmp_path)
    results = runpy.run_path(str(script))
    assert results["bore"].n_cells == 1 and results["hottest"].values.tolist() == [13.5, 40.5]
    assert results["table"][20].tolist() == results["history"].values.tolist() == [0.5, 1, 1.5]
