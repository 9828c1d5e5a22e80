"""Whole decks through a store, and their results: judged by CalculiX, pyNastran, Gmsh and VTK."""

import json
import os
import shutil
import subprocess

import numpy as np
import pytest
import pyvista as pv
from gmsh_cells import SHAPES, save_cell
from test_decks import SOLIDS, assert_sound, solve

CARDS = """
import json, sys
from pyNastran.bdf.bdf import read_bdf
model = read_bdf(sys.argv[1], debug=None)
groups = model.get_cards_by_card_types(list(set(model.card_count) - {"ENDDATA", "BAROR", "SPOINT"}))
cards = sorted(str(card.repr_fields()) for group in groups.values() for card in group)
print(json.dumps([model.sol, str(model.case_control_deck), model.card_count, cards], sort_keys=True))
"""

MATERIAL = "*MATERIAL,NAME=M\n*ELASTIC\n100.,0.3\n"
OUTPUT = {"text": "*NODE FILE{}\nU\n", "binary": "*NODE OUTPUT{}\nU\n"}
# Each type of CalculiX's that is no solid, its nodes, and its section.
THIN = {
    "B31": ([(0, 0), (2, 0)], "*BEAM SECTION,ELSET=E,MATERIAL=M,SECTION=RECT\n.1,.1\n0.,0.,1."),
    "B32": ([(0, 0), (1, 0), (2, 0)], "*BEAM SECTION,ELSET=E,MATERIAL=M,SECTION=RECT\n.1,.1\n0.,0.,1."),
    "S3": ([(0, 0), (2, 0), (0, 2)], "*SHELL SECTION,ELSET=E,MATERIAL=M\n.1"),
    "S6": ([(0, 0), (2, 0), (0, 2), (1, 0), (1, 1), (0, 1)], "*SHELL SECTION,ELSET=E,MATERIAL=M\n.1"),
    "S4": ([(0, 0), (2, 0), (2, 2), (0, 2)], "*SHELL SECTION,ELSET=E,MATERIAL=M\n.1"),
    "CPS8": ([(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)], "*SOLID SECTION,ELSET=E,MATERIAL=M\n.1"),
}


def cards(path):
    if "PYNASTRAN_PYTHON" not in os.environ:
        pytest.skip("PYNASTRAN_PYTHON is not set")
    command = [os.environ["PYNASTRAN_PYTHON"], "-c", CARDS, path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def grid_of(meshstore, source):
    meshstore("export", source, source.with_suffix(".vtu"))
    return pv.read(source.with_suffix(".vtu"))


def test_calculix_gives_the_same_results_before_and_after_the_store(meshstore, data, tmp_path):
    shutil.copy(data / "abaqus/whole.inp", tmp_path)
    meshstore("import", tmp_path / "whole.inp", tmp_path / "a.mst")
    assert meshstore("export", tmp_path / "a.mst", tmp_path / "a.inp", "--analysis").stderr == ""
    before = solve(tmp_path / "whole.inp", "")
    assert len(before) == 7 and before[-1][3] != 0
    assert solve(tmp_path / "a.inp", "") == before
    assert "--analysis" in meshstore("export", tmp_path / "a.mst", tmp_path / "mesh.inp").stderr
    meshstore("diff", tmp_path / "a.mst", tmp_path / "a.inp")


def test_pynastran_finds_the_same_cards_before_and_after_the_store(meshstore, data, tmp_path):
    meshstore("import", data / "nastran/whole.bdf", tmp_path / "a.mst")
    assert meshstore("export", tmp_path / "a.mst", tmp_path / "a.bdf", "--analysis").stderr == ""
    before = cards(data / "nastran/whole.bdf")
    assert len(before[-1]) > 20
    assert cards(tmp_path / "a.bdf") == before


@pytest.mark.parametrize("coding", OUTPUT)
@pytest.mark.parametrize("cell", SOLIDS)
def test_each_solid_of_the_results_has_its_volume_and_its_displacements(meshstore, tmp_path, cell, coding):
    save_cell(tmp_path / "a.msh", *cell)
    meshstore("convert", tmp_path / "a.msh", tmp_path / "a.inp")
    points = grid_of(meshstore, tmp_path / "a.inp").points
    moves = "".join(f"{node},1,1,{x + 2 * y + 3 * z:.6f}\n{node},2,3\n" for node, (x, y, z) in enumerate(points[1:], 2))
    printed = solve(
        tmp_path / "a.inp",
        f"*NSET,NSET=N,GENERATE\n1,{len(points)}\n*ELSET,ELSET=E\n1\n{MATERIAL}*SOLID SECTION,ELSET=E,MATERIAL=M\n"
        f"*STEP\n*STATIC\n*BOUNDARY\n{moves}{OUTPUT[coding].format('')}*NODE PRINT,NSET=N\nU\n*END STEP\n",
    )
    grid = grid_of(meshstore, tmp_path / "a.frd")
    assert_sound(grid)
    assert grid.linear_copy().volume == pytest.approx(SHAPES[cell[0]][3], rel=1e-5)
    np.testing.assert_allclose(grid["DISP"], np.array(printed)[:, 1:], rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize(("coding", "form"), [("text", "2D"), ("binary", "2D"), ("text", "3D")])
@pytest.mark.parametrize("name", THIN)
def test_the_results_of_beams_and_shells_go_onto_the_nodes_of_their_deck(meshstore, tmp_path, name, coding, form):
    points, section = THIN[name]
    nodes = "".join(f"{node},{x}.,{y}.\n" for node, (x, y) in enumerate(points, 1))
    moves = "".join(f"{node},1,1,{x + y + 1}.E-3\n{node},2,2\n" for node, (x, y) in enumerate(points, 1))
    held = "" if name.startswith("CPS") else "N,3,3\n" + "1,4,4\n" * name.startswith("B")
    printed = solve(
        tmp_path / "a.inp",
        f"*NODE,NSET=N\n{nodes}*ELEMENT,TYPE={name},ELSET=E\n1,{','.join(map(str, range(1, len(points) + 1)))}\n"
        f"{MATERIAL}{section}\n*STEP\n*STATIC\n*BOUNDARY\n{moves}{held}{OUTPUT[coding].format(',OUTPUT=' + form)}"
        "*NODE PRINT,NSET=N\nU\n*END STEP\n",
    )
    assert_sound(grid_of(meshstore, tmp_path / "a.frd"))
    meshstore("import", tmp_path / "a.inp", tmp_path / "a.frd", tmp_path / "a.mst")
    grid = grid_of(meshstore, tmp_path / "a.mst")
    np.testing.assert_array_equal(grid.points[:, :2], points)
    np.testing.assert_allclose(grid["DISP"], np.array(printed)[:, 1:], atol=5e-5)


def test_a_load_on_a_body_of_a_plain_export_is_applied_once(meshstore, tmp_path):
    nodes = "*NODE,NSET=N\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n"
    (tmp_path / "a.inp").write_text(f"{nodes}*ELEMENT,TYPE=C3D4,ELSET=E\n1,1,2,3,4\n")
    meshstore("convert", tmp_path / "a.inp", tmp_path / "b.inp")
    weight = (
        f"{MATERIAL}*DENSITY\n1.\n*SOLID SECTION,ELSET=E,MATERIAL=M\n*STEP\n*STATIC\n*BOUNDARY\n1,1,3\n2,1,3\n3,1,3\n"
        "*DLOAD\nE,GRAV,1.,0.,0.,-1.\n*NODE PRINT,NSET=N\nU\n*END STEP\n"
    )
    before = solve(tmp_path / "a.inp", weight)
    assert before[-1][3] < 0
    assert solve(tmp_path / "b.inp", weight) == before
