"""MED files that Gmsh and medcoupling write and read."""

import json

import gmsh
import medcoupling as mc
import meshio
import numpy as np
import pytest
import pyvista as pv
from gmsh_cells import SHAPES, only_cell, save_cell, session
from one_cell import CUBE_FACES, assert_is, grid_of, places

IN_GMSH = [(shape, *order) for shape in SHAPES for order in [(1, True), (2, False), (2, True)]]
IN_GMSH.remove(("pyramid", 2, True))
TYPES = {
    "point1": "POINT1",
    "line2": "SEG2",
    "line3": "SEG3",
    "line4": "SEG4",
    "tri3": "TRI3",
    "tri6": "TRI6",
    "tri7": "TRI7",
    "quad4": "QUAD4",
    "quad8": "QUAD8",
    "quad9": "QUAD9",
    "tet4": "TETRA4",
    "tet10": "TETRA10",
    "pyramid5": "PYRA5",
    "pyramid13": "PYRA13",
    "wedge6": "PENTA6",
    "wedge15": "PENTA15",
    "wedge18": "PENTA18",
    "hex8": "HEXA8",
    "hex20": "HEXA20",
    "hex27": "HEXA27",
    "prism12": "HEXGP12",
    "polygon": "POLYGON",
    "polyhedron": "POLYHED",
}


@pytest.mark.parametrize("cell", IN_GMSH)
def test_gmsh_agrees_on_every_node_both_ways(meshstore, tmp_path, cell):
    number, nodes = save_cell(tmp_path / "a.msh", *cell)
    save_cell(tmp_path / "theirs.med", *cell)
    meshstore("convert", tmp_path / "a.msh", tmp_path / "ours.med")
    meshstore("convert", tmp_path / "theirs.med", tmp_path / "b.msh")
    for name in ["ours.med", "b.msh"]:
        with session(tmp_path / name):
            assert only_cell()[0] == number
            np.testing.assert_allclose(only_cell()[1], nodes, atol=1e-14)


@pytest.mark.parametrize("name", TYPES)
def test_medcoupling_finds_the_size_and_the_middle_nodes_of_every_type(meshstore, tmp_path, name):
    grid = grid_of(name)
    grid.save(tmp_path / "a.vtu")
    meshstore("convert", tmp_path / "a.vtu", tmp_path / "ours.med")
    file = mc.MEDFileUMesh(str(tmp_path / "ours.med"))
    mesh = file[0]
    assert mesh.getTypeOfCell(0) == getattr(mc, f"NORM_{TYPES[name]}")
    dimension = mesh.getMeshDimension()
    if dimension and name != "line4":
        size = grid.compute_cell_sizes()[["Length", "Area", "Volume"][dimension - 1]][0]
        linear = mesh.deepCopy()
        linear.convertQuadraticCellsToLinear()
        if dimension == 2:  # medcoupling's signed area is positive for a cell that turns clockwise in the plane
            linear.changeSpaceDimension(2)
            size = -2.5 if name == "polygon" else -size
        assert linear.getMeasureField(False).getArray()[0] == pytest.approx(size)
    if dimension > 1 and mesh.isPresenceOfQuadratic():
        points = mesh.getCoords().toNumPyArray()
        faces = mesh.buildDescendingConnectivity()[0] if dimension == 3 else mesh
        for face in range(faces.getNumberOfCells()):
            nodes = points[faces.getNodeIdsOfCell(face)]
            count = len(nodes) // 2
            corners = nodes[:count]
            np.testing.assert_allclose(nodes[count : 2 * count], (corners + np.roll(corners, -1, 0)) / 2)
            if len(nodes) % 2:
                np.testing.assert_allclose(nodes[-1], corners.mean(0))
    file.write(str(tmp_path / "theirs.med"), 2)
    meshstore("convert", tmp_path / "theirs.med", tmp_path / "b.vtu")
    assert_is(pv.read(tmp_path / "b.vtu"), name)


def write_results(path):
    """Two tets and a triangle, with groups, numbers, and a field of each kind."""
    points = mc.DataArrayDouble([0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1.0], 5, 3)
    solids, faces = mc.MEDCouplingUMesh("m", 3), mc.MEDCouplingUMesh("m", 2)
    for mesh, code, cells in [
        (solids, mc.NORM_TETRA4, [[0, 2, 1, 3], [1, 3, 2, 4]]),
        (faces, mc.NORM_TRI3, [[0, 1, 2]]),
    ]:
        mesh.setCoords(points)
        mesh.allocateCells()
        for nodes in cells:
            mesh.insertNextCell(code, nodes)
    file = mc.MEDFileUMesh()
    file[0], file[-1] = solids, faces
    for level, name, members in [(0, "first", [0]), (0, "both", [0, 1]), (-1, "both", [0]), (1, "tips", [0, 4])]:
        group = mc.DataArrayInt(members)
        group.setName(name)
        file.addGroup(level, group)
    for level, numbers in [(1, [5, 4, 3, 2, 9]), (0, [10, 20]), (-1, [7])]:
        file.setRenumFieldArr(level, mc.DataArrayInt(numbers))
    file.write(str(path), 2)
    for step in [1, 2]:
        for name, on, rows, subset in [
            ("U", mc.ON_NODES, 5, None),
            ("some", mc.ON_NODES, 2, [1, 3]),
            ("P", mc.ON_CELLS, 1, [1]),
            ("ELNO", mc.ON_GAUSS_NE, 8, None),
            ("ELGA", mc.ON_GAUSS_PT, 4, None),
        ]:
            field = mc.MEDCouplingFieldDouble(on)
            field.setName(name)
            field.setTime(step / 2, step, -1)
            field.setMesh(solids[subset] if name == "P" else solids)
            if on == mc.ON_GAUSS_PT:
                reference = [0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0]
                field.setGaussLocalizationOnType(mc.NORM_TETRA4, reference, [0.1, 0.2, 0.3, 0.2, 0.2, 0.2], [0.1, 0.2])
            values = mc.DataArrayDouble(np.arange(2.0 * rows).reshape(-1, 2) + 100 * step)
            values.setInfoOnComponents(["DX [m]", "DY [m]"])
            field.setArray(values)
            written = mc.MEDFileField1TS()
            if subset:
                profile = mc.DataArrayInt(subset)
                profile.setName(f"of_{name}")
                written.setFieldProfile(field, file, 1 if on == mc.ON_NODES else 0, profile)
            else:
                written.setFieldNoProfileSBT(field)
            written.write(str(path), 0)


def test_groups_numbers_profiles_and_gauss_points_come_back_to_medcoupling(meshstore, tmp_path):
    theirs, ours = str(tmp_path / "theirs.rmed"), str(tmp_path / "ours.med")
    write_results(theirs)
    assert meshstore("import", theirs, tmp_path / "a.mst").stderr.count("warning") == 0
    info = json.loads(meshstore("info", tmp_path / "a.mst", "--json").stdout)
    assert {it["name"]: it["size"] for it in info["sets"]} == {"first": 1, "both": 3, "tips": 2}
    assert {it["name"]: it["on"] for it in info["variables"]} == {
        "U": "nodes",
        "some": "nodes",
        "P": "elements",
        "ELNO": "element_nodes",
        "ELGA": "integration_points",
    }
    assert meshstore("export", tmp_path / "a.mst", ours).stderr.count("warning") == 0

    before, after = mc.MEDFileUMesh(theirs), mc.MEDFileUMesh(ours)
    for level in [1, 0, -1]:
        assert after.getNumberFieldAtLevel(level).getValues() == before.getNumberFieldAtLevel(level).getValues()
        assert after.getGroupsOnSpecifiedLev(level) == before.getGroupsOnSpecifiedLev(level)
        for group in before.getGroupsOnSpecifiedLev(level):
            assert after.getGroupArr(level, group).getValues() == before.getGroupArr(level, group).getValues()
    for name in mc.GetAllFieldNames(theirs):
        for step in [1, 2]:
            old, new = (mc.MEDFileField1TS(path, name, step, -1) for path in (theirs, ours))
            assert new.getTime() == old.getTime()
            assert new.getUndergroundDataArray().isEqual(old.getUndergroundDataArray(), 0)
            profiles = [[field.getProfile(it).getValues() for it in field.getPflsReallyUsed()] for field in (old, new)]
            assert profiles[0] == profiles[1]
    old, new = (mc.MEDFileField1TS(path, "ELGA", 1, -1).field(before) for path in (theirs, ours))
    assert new.getLocalizationOfDiscr().isEqual(old.getLocalizationOfDiscr(), 1e-14)


def test_values_at_the_nodes_of_cells_stay_with_their_nodes(meshstore, tmp_path):
    write_results(tmp_path / "a.med")
    meshstore("convert", tmp_path / "a.med", tmp_path / "a.vtu")
    grid = pv.read(tmp_path / "a.vtu")
    first = list(grid.cell_data["meshstore:id"]).index(10)
    at_corner = dict(zip(map(tuple, grid.get_cell(first).points), grid["ELNO"][first][::2], strict=True))
    assert at_corner == {(0, 0, 0): 200, (0, 1, 0): 202, (1, 0, 0): 204, (0, 0, 1): 206}
    assert grid.volume == pytest.approx(1 / 2)


def test_gmsh_reads_groups_and_steps(meshstore, tmp_path):
    write_results(tmp_path / "a.med")
    meshstore("convert", tmp_path / "a.med", tmp_path / "b.med")
    with session(tmp_path / "b.med"):
        groups = {gmsh.model.getPhysicalName(*group) for group in gmsh.model.getPhysicalGroups()}
        assert {"first", "both"} <= groups
        views = {gmsh.view.option.getString(tag, "Name"): tag for tag in gmsh.view.getTags()}
        _, nodes, values, time, _ = gmsh.view.getModelData(views["U"], 1)
        assert time == 1
        assert values[list(nodes).index(9)][0] == 208


@pytest.mark.parametrize("is_curvilinear", [False, True])
def test_grids_are_structured_blocks(meshstore, tmp_path, is_curvilinear):
    axes = mc.MEDCouplingCMesh("grid")
    axes.setCoords(*(mc.DataArrayDouble(axis) for axis in ([0, 1, 3.0], [0, 2.0], [0, 1, 2, 4.0])))
    file = mc.MEDFileCurveLinearMesh() if is_curvilinear else mc.MEDFileCMesh()
    mesh = axes.buildCurveLinear() if is_curvilinear else axes
    mesh.setName("grid")
    file.setMesh(mesh)
    file.write(str(tmp_path / "a.med"), 2)
    meshstore("convert", tmp_path / "a.med", tmp_path / "a.vtu")
    sizes = pv.read(tmp_path / "a.vtu").compute_cell_sizes()["Volume"]
    np.testing.assert_allclose(sizes, axes.getMeasureField(True).getArray().getValues())


def test_solids_in_the_order_of_meshio_are_reported_as_inside_out(meshstore, tmp_path):
    meshio.write(tmp_path / "a.med", meshio.Mesh(places("hex8"), {"hexahedron": [range(8)], "quad": CUBE_FACES}))
    assert "every hex8 is inside out" in meshstore("convert", tmp_path / "a.med", tmp_path / "a.vtu").stderr


def test_medcoupling_reads_the_fields_of_a_solver(meshstore, tmp_path):
    grid = grid_of("hex8")
    for number, dtype in enumerate([np.float32, np.int32, np.int64, np.uint8]):
        grid.point_data[f"a/{number}"] = np.arange(8, dtype=dtype)
    grid.save(tmp_path / "a.vtu")
    meshstore("convert", tmp_path / "a.vtu", tmp_path / "a.med")
    fields = mc.MEDFileFields(str(tmp_path / "a.med"))
    for number in range(4):
        assert fields[f"a_{number}"][0].getUndergroundDataArray().getValues() == list(range(8))


@pytest.mark.parametrize(("families", "sets"), [({1: ["ends"]}, {"ends": 2}), ({}, {"family_1": 2, "family_2": 3})])
def test_families_are_kept_whatever_their_sign_and_without_a_definition(meshstore, tmp_path, families, sets):
    mesh = meshio.Mesh(places("hex8"), {"quad": CUBE_FACES}, cell_data={"cell_tags": [[1, 1, 2, 2, 2, 0]]})
    mesh.point_tags = families
    meshio.write(tmp_path / "a.med", mesh)
    meshstore("import", tmp_path / "a.med", tmp_path / "a.mst")
    info = json.loads(meshstore("info", tmp_path / "a.mst", "--json").stdout)
    assert {it["name"]: it["size"] for it in info["sets"]} == sets
