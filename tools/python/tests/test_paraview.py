"""The reader for ParaView: in real pvpython, whose VTK is old, and in a pipeline of today's VTK."""

import os
import subprocess
import sys
import threading

import meshstore
import needs
import numpy as np
import pytest
from conftest import POINTS, TETS, shift
from meshstore import Block

needs.module("vtkmodules")
import viewers
from every_cell import CUBE_FACES, every_cell
from vtkmodules.vtkCommonCore import vtkOutputWindow

LOAD = "import inspect, sys; inspect.getargspec = inspect.getfullargspec; from paraview import simple; simple.LoadPlugin(sys.argv[1])"


def write_plugin(path):
    subprocess.run([sys.executable, "-m", "meshstore", "paraview", path], check=True, capture_output=True)
    return path


@pytest.fixture(scope="module")
def paraview(tmp_path_factory):
    pvpython = needs.large_program("paraview", "pvpython")
    # ParaView connects several times, and would find the server in the middle of a reset.
    command = [needs.program("xvfb-run"), "--auto-servernum", "--server-args=-screen 0 640x480x24 -noreset", pvpython]
    # This name is the hardest, as ParaView gives it to the plugin's module.
    with viewers.Remote(command, write_plugin(tmp_path_factory.mktemp('a "plügin"') / "meshstore.py")) as remote:
        yield remote


@pytest.fixture(params=["vtk", "paraview"])
def viewer(request):
    """Any message that a test has not asked for fails it."""
    window = vtkOutputWindow.GetInstance()
    viewer = viewers.InVtk() if request.param == "vtk" else request.getfixturevalue("paraview")
    yield viewer
    viewer.close()
    vtkOutputWindow.SetInstance(window)
    assert viewer.messages() == ""


@pytest.fixture
def shown(viewer, path):
    """Saves a model, and opens it in the viewer."""

    def show(model):
        model.save(path)
        viewer.open(path)

    return show


def heat(model, *times):
    for time in times:
        step = model.add_step(time)
        step.set("T", time + np.arange(model.node_count))
        step.set("S", time * np.arange(model.element_count, dtype=np.float32), on="elements")
    return model


def test_every_type_of_cell_has_the_volume_and_the_values_of_the_store(viewer, shown):
    model = heat(every_cell(), 0.5)
    model.steps[0].set("U", model.assembly().points * 2)
    shown(model)
    blocks = viewer.blocks()
    assembly, step = model.assembly(), model.steps[0]
    measures = assembly.select("elements").measures()
    assert list(blocks) == [f"{name}/{body}" for name in model.instances for body in model.parts["cells"].bodies]
    assert sum(len(block["types"]) for block in blocks.values()) == model.element_count
    assert sum(len(block["points"]) for block in blocks.values()) == model.node_count

    wrong = {}
    for name, block in blocks.items():
        assert block["global_ids"] == ["GlobalNodeId", "GlobalElementId"]
        nodes = assembly.find("node", block["point_data"]["GlobalNodeId"])
        cells = assembly.find("element", block["cell_data"]["GlobalElementId"])
        assert block["points"] == assembly.points[nodes].tolist()
        assert block["point_data"]["T"] == step["T"][nodes].tolist()
        assert block["point_data"]["U"] == step["U"][nodes].tolist()
        assert block["cell_data"]["S"] == step["S"][cells].tolist()
        if not np.allclose(block["measures"], measures[cells]) or not all(block["are_outward"]):
            wrong[name] = (block["measures"], measures[cells], block["are_outward"])
    assert wrong == {}


def test_arrays_that_are_lent_outlive_the_reader(viewer, shown):
    model = meshstore.Model()
    model.add_part("cloud", np.zeros((20_000, 3)), {"point1": [[0]]})
    shown(heat(model, 0.0, 1.0))
    viewer.keep(0.0)
    assert viewer.blocks(1.0)["cloud/cloud"]["point_data"]["T"][-1] == 20_000
    viewer.close()
    assert viewer.kept()["cloud/cloud"]["point_data"]["T"] == list(range(20_000))


def test_polyhedra_and_grids_share_a_block_with_other_cells(viewer, shown):
    points = np.stack(np.meshgrid(range(2), range(2), range(3), indexing="ij")[::-1], -1).reshape(-1, 3)
    cube = np.array([0, 1, 4, 3, 6, 7, 10, 9])
    tet = [[0, 3, 1], [0, 1, 6], [1, 3, 6], [0, 6, 3]]
    blocks = [Block.structured([3, 2, 2]), Block("polyhedron", [cube[CUBE_FACES].tolist(), tet])]
    blocks += [Block("tet10", [[0, 1, 3, 6, *[meshstore.NO_INDEX] * 6]]), Block("polyhedron", [tet])]
    model = meshstore.Model()
    model.add_part("mixed", points, blocks)
    shown(model)
    (block,) = viewer.blocks().values()
    assert block["types"] == [12, 12, 42, 42, 10, 42]
    assert np.allclose(block["measures"], [1, 1, 1, 1 / 6, 1 / 6, 1 / 6])


def test_a_reload_shows_the_steps_of_a_job_that_commits_meanwhile(viewer, store, path):
    store.retention = 2
    commits, failures, stop = threading.Semaphore(0), [], threading.Event()

    def job():
        try:
            while not stop.wait(0.01):
                with store.transaction() as model:
                    heat(model, float(len(model.steps)))
                commits.release()
        except meshstore.Error as error:
            failures.append(error)

    writer = threading.Thread(target=job)
    writer.start()
    try:
        assert commits.acquire(timeout=60)
        viewer.open(path)
        for _ in range(3):
            times = viewer.times()
            while len(store.model().steps) < len(times) + 5:
                assert commits.acquire(timeout=60)
            # The revision that is shown has been dropped by now, and is still whole.
            assert viewer.times() == times
            assert viewer.blocks(times[-1])["plate/plate"]["point_data"]["T"][2] == times[-1] + 2
            viewer.reload()
            assert len(viewer.times()) >= len(times) + 5
    finally:
        stop.set()
        writer.join()
    with store.transaction() as model:
        model.add_step(1e6).set("late", np.ones(5))
    store.compact()
    viewer.reload()
    assert viewer.times() == store.model().steps.times.tolist()
    assert viewer.blocks(1e6)["plate/plate"]["point_data"]["late"] == [1] * 5
    assert not failures and store.verify()


def test_a_mesh_is_built_again_only_as_far_as_it_changes(viewer, shown, model):
    model.add_part("other", POINTS + 3, {"tet4": TETS})
    heat(model, 0.0, 1.0)
    model.parts["plate"].points = POINTS * 2
    heat(model, 2.0)
    model.replace_part("plate", POINTS[:4], {"tet4": TETS[:1]})
    heat(model, 3.0)
    shown(model)
    frames = [viewer.blocks(time) for time in (0.0, 1.0, 2.5, 3.0, 0.0)]
    plates = [frame["plate/plate"] for frame in frames]
    assert np.allclose([sum(plate["measures"]) for plate in plates], [0.5, 0.5, 4, 1 / 6, 0.5])
    assert [plate["point_data"]["T"][0] for plate in plates] == [0, 1, 2, 3, 0]
    assert [plate["cells_made"] == plates[0]["cells_made"] for plate in plates[1:4]] == [True, True, False]
    assert [plate["points_made"] == plates[0]["points_made"] for plate in plates[1:4]] == [True, False, False]
    assert len({(frame["other/other"]["cells_made"], frame["other/other"]["points_made"]) for frame in frames}) == 1


def test_sets_are_blocks_on_request(viewer, shown, model):
    model.add_instance("plate", "second", shift(5))
    model.add_set("tips", nodes=[4, 9])
    model.add_set("floor", faces=[(0, 3)])
    model.add_set("both", elements=[1], children=["floor"])
    shown(heat(model, 1.0))
    assert viewer.offered("Sets") == ["tips", "floor", "both"]
    assert list(viewer.blocks()) == ["plate/plate", "second/plate"]

    viewer.choose("Sets", ["tips", "floor", "both"])
    blocks = viewer.blocks()
    assert blocks["Sets/tips/second"]["points"] == [[6, 1, 1]] and blocks["Sets/tips/second"]["types"] == [1]
    assert blocks["Sets/tips/second"]["point_data"]["T"] == [10]
    assert blocks["Sets/floor"]["points"] == POINTS[:3].tolist() and blocks["Sets/floor"]["measures"] == [0.5]
    assert blocks["Sets/both"]["types"] == [10, 5] and blocks["Sets/both"]["cell_data"]["S"] == [1, 0]


def test_conditions_independent_cells_and_values_on_points_of_elements(viewer, shown):
    model = meshstore.Model()
    wall = Block("tri3", [[0, 2, 1]], kind="condition", ids=[70], properties=4)
    model.add_part("plate", POINTS, [Block("tet4", TETS), wall])
    model.add_part("cloud", POINTS + 9)
    model.edit_independent(meshstore.PartBuilder().add_cells("line2", [90], [[5, 6]], body="link"))
    step = model.add_step(0.0)
    step.set("T", np.arange(10.0))
    step.set("p", [3.0], "plate", on="conditions")
    step.set("S", [[1.0, 3.0], [5.0]], "plate", on="integration_points")
    step.attrs["dt"] = 0.25
    shown(model)
    blocks = viewer.blocks()
    assert list(blocks) == ["plate/plate", "plate/plate (conditions)", "cloud/nodes", "(independent)/link"]
    solid, wall, cloud, link = blocks.values()
    assert wall["cell_data"] == {"GlobalElementId": [70], "PropertyId": [4], "p": [3]}
    assert solid["cell_data"]["S (mean)"] == [2, 5]
    np.testing.assert_equal(solid["cell_data"]["S"], [[1, 3], [5, np.nan]])
    assert (len(cloud["points"]), cloud["types"]) == (5, [])
    assert link["points"] == [[1, 1, 1], [9, 9, 9]] and link["point_data"]["T"] == [4, 5]
    assert viewer.field_data() == {"dt": [0.25], "TimeValue": [0]}


def test_the_revision_the_configuration_and_the_domain_can_be_chosen(viewer, store, path):
    with store.transaction() as model:
        heat(model, 1.0)
        model.fork_configuration("twice")
        model.add_instance("plate", "second", shift(5))
        heat(model, 2.0, 3.0)
        fluid = model.add_domain("Fluid", root=True)
        fluid.steps.declare("P", zero=7.0)
        fluid.steps.add(9.0)
    store.tag(1, "mesh")
    viewer.open(path)
    assert viewer.times() == [1, 2, 3] and [len(viewer.blocks(time)) for time in (1.0, 2.0)] == [1, 2]
    assert viewer.offered("Configuration") == ["(any)", "default", "twice"]
    viewer.choose("Configuration", "twice")
    assert viewer.times() == [2, 3]
    viewer.choose("Configuration", "(any)")
    viewer.choose("Domain", "Fluid")
    assert viewer.times() == [9] and viewer.offered("PointArrays") == ["P"]
    assert viewer.blocks(9.0)["second/plate"]["point_data"]["P"] == [7] * 5
    viewer.choose("Domain", "(default)")
    for revision in ("mesh", "1"):
        viewer.choose("Revision", revision)
        assert viewer.times() == [] and list(viewer.blocks()) == ["plate/plate"]
    viewer.choose("Revision", "17")
    assert viewer.blocks() == {} and "revision 17" in viewer.messages()


def test_each_rank_gets_the_whole_tree_and_its_share_of_the_instances(viewer, shown, model):
    for number in range(1, 5):
        model.add_instance("plate", f"copy{number}", shift(2 * number))
    model.add_set("tips", nodes=[4, 9, 14])
    shown(heat(model, 1.0))
    viewer.choose("Sets", ["tips"])
    whole = viewer.blocks()
    shares = [viewer.share(rank, 3) for rank in range(3)]
    assert all(list(share) == list(whole) for share in shares)
    assert [sum(name[:4] != "Sets" for name, block in share.items() if block) for share in shares] == [2, 2, 1]
    for name, block in whole.items():
        (own,) = [share[name] for share in shares if share[name]]
        assert own["point_data"] == block["point_data"]
    assert not any(viewer.share(6, 7).values())


def test_a_rank_that_opened_a_commit_too_early_catches_up(viewer, store, path):
    with store.transaction() as model:
        model.add_instance("plate", "second", shift(5))
        heat(model, 1.0)
    viewer.open(path)
    with store.transaction() as model:
        heat(model, 2.0)
    assert viewer.share(1, 2, 2.0)["second/plate"]["point_data"]["T"][0] == 7


def test_damage_is_a_message_and_what_is_not_chosen_is_not_read(viewer, path, model):
    model.add_step(0.0).set("sound", np.ones(5))
    model.steps[0].set("broken", np.arange(5) + 0.123456789)
    model.add_part("cloud", np.zeros((5000, 3)))
    model.steps[0].set("broken", np.arange(5000) + 0.987654321, "cloud")
    model.save(path)
    content = bytearray(path.read_bytes())
    content[content.index(np.float64(2500.987654321).tobytes())] ^= 1
    path.write_bytes(content)
    viewer.open(path)
    viewer.choose("PointArrays", ["sound"])
    assert list(viewer.blocks()["plate/plate"]["point_data"]) == ["GlobalNodeId", "sound"]
    assert viewer.messages() == ""
    viewer.choose("PointArrays", ["sound", "broken"])
    blocks = viewer.blocks()
    assert "broken" in blocks["plate/plate"]["point_data"] and "broken" not in blocks["cloud/nodes"]["point_data"]
    assert 'variable "broken"' in viewer.messages()


@pytest.mark.parametrize("fault", ["empty", "text", "cut"])
def test_a_file_that_is_no_whole_store_is_a_message(viewer, path, model, fault):
    model.save(path)
    whole = path.read_bytes()
    path.write_bytes({"empty": b"", "text": b"*NODE\n" * 5000, "cut": whole[: len(whole) // 2]}[fault])
    viewer.open(path)
    assert viewer.blocks() == {}
    assert f"meshstore: {path}" in viewer.messages()
    path.unlink()
    model.save(path)
    viewer.reload()
    assert list(viewer.blocks()) == ["plate/plate"]


def test_a_missing_variable_is_a_message(viewer, shown, model):
    heat(model, 1.0).add_step(2.0, empty=True)
    shown(model)
    viewer.choose("PointArrays", ["T", "absent"])
    assert "T" in viewer.blocks(1.0)["plate/plate"]["point_data"]
    assert 'there is no variable "absent"' in viewer.messages()
    assert "T" not in viewer.blocks(2.0)["plate/plate"]["point_data"]
    assert 'variable "T" has no values in this step' in viewer.messages()


def test_steps_whose_times_do_not_rise_go_by_their_numbers(viewer, shown, model):
    shown(heat(model, 5.0, 5.0, 2.0))
    assert viewer.times() == [0, 1, 2] and "do not rise" in viewer.messages()
    assert viewer.blocks(2.0)["plate/plate"]["point_data"]["T"][0] == 2


def test_names_stay_text(viewer, shown):
    name = '<a b="&">\0ü'
    model = meshstore.Model()
    model.add_part(name, POINTS, {"tet4": TETS})
    model.add_set(name, nodes=[0])
    model.add_step(0.0).set(name, np.ones(5))
    model.steps[0].set("GlobalNodeId", np.zeros(5))
    shown(model)
    text = '<a b="&">\\x00ü'
    viewer.choose("Sets", [text])
    blocks = viewer.blocks()
    assert list(blocks) == [f"{text}/{text}", f"Sets/{text}"]
    assert blocks[f"Sets/{text}"]["point_data"] == {"GlobalNodeId": [1], text: [1], "GlobalNodeId (variable)": [0]}


def test_paraview_draws_every_type_of_cell(paraview, path):
    heat(every_cell(), 1.0).save(path)
    paraview.open(path)
    paraview.draw("T", path.with_suffix(".png"))
    pixels = np.asarray(needs.module("PIL.Image").open(path.with_suffix(".png")).convert("RGB"), int)
    assert (pixels[..., 0] > pixels[..., 2] + 40).any() and (pixels[..., 2] > pixels[..., 0] + 60).any()
    assert paraview.messages() == ""


def test_the_plugin_looks_for_a_package_that_has_moved_and_says_where(tmp_path, model):
    pvpython = needs.large_program("paraview", "pvpython")
    plugin = write_plugin(tmp_path / "reader.py")
    folder = os.path.dirname(meshstore.__file__)
    plugin.write_text(plugin.read_text().replace(folder, "/moved/away"))
    script = tmp_path / "load.py"
    script.write_text(LOAD)
    environment = {"PATH": str(tmp_path)}
    done = subprocess.run([pvpython, script, plugin], env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 1 and "meshstore was not found" in done.stderr and "/moved/away" in done.stderr

    python = tmp_path / "python3"
    python.write_text(f'#!/bin/sh\nPYTHONPATH="{os.path.dirname(folder)}" exec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    model.save(tmp_path / "run.mst")
    with viewers.Remote([pvpython], plugin, **environment) as remote:
        remote.open(tmp_path / "run.mst")
        assert list(remote.blocks()) == ["plate/plate"]
