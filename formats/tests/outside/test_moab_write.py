"""Our `.h5m` files as MOAB's own programs read them, and theirs as we do."""

import os
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import pyvista as pv
from one_cell import CODES, assert_is, grid_of

NOT_IN_MOAB = ("point1", "line4", "wedge18", "hex24", "prism12")
TYPES = [name for name in CODES if name not in NOT_IN_MOAB] + ["polygon", "polyhedron"]


@pytest.fixture(scope="module")
def moab():
    """Runs one of MOAB's programs, and returns what it prints."""
    if "MESHSTORE_PROGRAMS" not in os.environ:
        pytest.skip("MESHSTORE_PROGRAMS does not name the folder that MOAB is installed in")

    def run(program, *arguments):
        path = Path(os.environ["MESHSTORE_PROGRAMS"], "moab/bin", program)
        done = subprocess.run([path, *arguments], capture_output=True, text=True, timeout=120, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        assert "ERROR" not in done.stdout + done.stderr
        return done.stdout

    return run


@pytest.mark.parametrize("name", TYPES)
def test_moab_agrees_on_every_node_both_ways(meshstore, moab, tmp_path, name):
    grid_of(name).save(tmp_path / "a.vtu")
    meshstore("convert", tmp_path / "a.vtu", tmp_path / "ours.h5m")
    moab("mbconvert", tmp_path / "ours.h5m", tmp_path / "theirs.h5m")
    meshstore("convert", tmp_path / "theirs.h5m", tmp_path / "b.vtu")
    assert_is(pv.read(tmp_path / "b.vtu"), name)
    if name not in ("tri7", "polyhedron"):
        # MOAB translates its node order to VTK's, in which a wedge once turned the other way.
        moab("mbconvert", tmp_path / "ours.h5m", tmp_path / "c.vtk")
        grid = pv.read(tmp_path / "c.vtk")
        cell = max(grid.cell, key=lambda cell: cell.n_points)
        assert cell.type == grid_of(name).celltypes[0]
        mirrored = [0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13][: cell.n_points]
        np.testing.assert_allclose(cell.points[mirrored] if "wedge" in name else cell.points, grid_of(name).points)


@pytest.mark.parametrize(
    ("name", "label", "size"),
    [("tet10", "Tet", 1 / 6), ("hex27", "Hex", 1), ("wedge6", "Prism", 1 / 2), ("quad8", "Quad", 1)],
)
def test_mbsize_measures_a_positive_cell(meshstore, moab, tmp_path, name, label, size):
    grid_of(name).save(tmp_path / "a.vtu")
    meshstore("convert", tmp_path / "a.vtu", tmp_path / "a.h5m")
    count, total = re.search(rf"^\s*{label}\s+(\d+)\s+(\S+)", moab("mbsize", tmp_path / "a.h5m"), re.MULTILINE).groups()
    assert (int(count), float(total)) == (1, pytest.approx(size, rel=0.03))


def test_ids_sets_and_variables_pass_through_moab(meshstore, moab, tmp_path):
    (tmp_path / "a.msh").write_text(
        '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n2 1 "skin"\n3 2 "steel"\n$EndPhysicalNames\n'
        "$Nodes\n4\n10 0 0 0\n20 1 0 0\n30 0 1 0\n40 0 0 1\n$EndNodes\n"
        "$Elements\n2\n7 4 2 2 1 10 20 30 40\n9 2 2 1 1 10 20 30\n$EndElements\n"
        '$NodeData\n1\n"u/v"\n1\n0.5\n3\n0\n3\n2\n20 1 2 3\n40 4 5 6\n$EndNodeData\n'
        '$ElementData\n1\n"p"\n1\n0.5\n3\n0\n1\n2\n7 1.5\n9 2.5\n$EndElementData\n'
    )
    meshstore("convert", tmp_path / "a.msh", tmp_path / "ours.h5m")
    moab("mbconvert", tmp_path / "ours.h5m", tmp_path / "theirs.h5m")
    with h5py.File(tmp_path / "theirs.h5m") as file:
        assert list(file["tstt/nodes/tags/GLOBAL_ID"]) == [10, 20, 30, 40]
        assert {bytes(name).rstrip(b"\0") for name in file["tstt/sets/tags/NAME"]} == {b"skin", b"steel"}
        assert len(file["tstt/sets/tags/MATERIAL_SET"]) == 2
    meshstore("convert", tmp_path / "theirs.h5m", tmp_path / "b.vtu")
    grid = pv.read(tmp_path / "b.vtu")
    assert dict(zip(grid.cell_data["GLOBAL_ID"], grid["p"], strict=True)) == {7: 1.5, 9: 2.5}
    np.testing.assert_array_equal(grid["u/v"][[1, 3]], [[1, 2, 3], [4, 5, 6]])
