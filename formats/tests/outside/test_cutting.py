"""Boundaries as sets, judged by CalculiX; and the joining of pieces that VTK and netCDF4 wrote."""

import json

import gmsh
import numpy as np
import pytest
import pyvista as pv
from exodus_files import Exodus
from gmsh_cells import session
from test_decks import solve
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter
from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
from vtkmodules.vtkIOParallelXML import vtkXMLPUnstructuredGridWriter

LENGTH, MODULUS, POISSON, PRESSURE = 4.0, 1000.0, 0.25, 10.0


def save_bar(path, dimension, order, recombine):
    """A bar along x with a unit section, and a physical group on each side that is held or loaded."""
    with session():
        if dimension == 3:
            gmsh.model.occ.addBox(0, 0, 0, LENGTH, 1, 1)
        else:
            gmsh.model.occ.addRectangle(0, 0, 0, LENGTH, 1)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(dimension, [1], name="steel")
        sides = {"root": (0, 0), "front": (1, 0), "bottom": (2, 0), "tip": (0, LENGTH)}
        for name, (axis, at) in sides.items():
            boxes = {tag: gmsh.model.getBoundingBox(dim, tag) for dim, tag in gmsh.model.getEntities(dimension - 1)}
            tags = [tag for tag, box in boxes.items() if np.allclose([box[axis], box[axis + 3]], at, atol=1e-6)]
            if axis < dimension:
                gmsh.model.addPhysicalGroup(dimension - 1, tags, name=name)
        gmsh.model.addPhysicalGroup(0, [1], name="corner")
        gmsh.option.setNumber("Mesh.MeshSizeMax", 0.6)
        if recombine:
            gmsh.model.mesh.setTransfiniteAutomatic()
        gmsh.model.mesh.generate(dimension)
        gmsh.model.mesh.setOrder(order)
        gmsh.write(str(path))


@pytest.mark.parametrize(
    ("dimension", "order", "recombine"), [(3, 1, False), (3, 2, False), (3, 1, True), (2, 2, False)]
)
def test_calculix_solves_a_gmsh_mesh_on_its_named_boundaries(meshstore, tmp_path, dimension, order, recombine):
    save_bar(tmp_path / "bar.msh", dimension, order, recombine)
    meshstore("import", tmp_path / "bar.msh", tmp_path / "bar.mst")
    meshstore("export", tmp_path / "bar.mst", tmp_path / "bar.inp", "--boundaries")
    supports = ["root, 1, 1", "front, 2, 2", "bottom, 3, 3"][:dimension]
    material = [
        "*MATERIAL, NAME=steel",
        "*ELASTIC",
        f"{MODULUS}, {POISSON}",
        "*SOLID SECTION, ELSET=steel, MATERIAL=steel",
    ]
    thickness = ["1."] if dimension == 2 else []
    step = ["*STEP", "*STATIC", "*BOUNDARY", *supports, "*DLOAD", f"tip, P, {PRESSURE}", "*NODE PRINT, NSET=tip", "U"]
    rows = solve(tmp_path / "bar.inp", "\n".join([*material, *thickness, *step, "*END STEP", ""]))
    # Under a uniform pressure, Hooke's law gives the shortening exactly.
    assert len(rows) > 2
    np.testing.assert_allclose(np.array(rows)[:, 1], -PRESSURE * LENGTH / MODULUS, rtol=1e-5)


@pytest.mark.parametrize(("ghost_layers", "option"), [(0, "--join"), (1, "--join"), (1, "--join=1e-6")])
def test_the_pieces_of_a_pvtu_join_into_the_grid_that_vtk_divided(meshstore, tmp_path, ghost_layers, option):
    source = vtkRTAnalyticSource(whole_extent=(0, 6, 0, 5, 0, 4))
    tets = vtkDataSetTriangleFilter(input_connection=source.GetOutputPort())
    writer = vtkXMLPUnstructuredGridWriter(file_name=str(tmp_path / "a.pvtu"), input_connection=tets.GetOutputPort())
    writer.number_of_pieces, writer.end_piece, writer.ghost_level = 3, 2, ghost_layers
    writer.Write()
    assert pv.read(tmp_path / "a.pvtu").n_points > 7 * 6 * 5

    meshstore("import", tmp_path / "a.pvtu", tmp_path / "a.mst", option)
    meshstore("export", tmp_path / "a.mst", tmp_path / "joined.vtu")
    joined = pv.read(tmp_path / "joined.vtu")
    assert (joined.n_points, joined.n_cells) == (7 * 6 * 5, 5 * 6 * 5 * 4)
    source.UpdateWholeExtent()
    in_grid_order = np.lexsort(joined.points.T)
    np.testing.assert_array_equal(joined["RTData"][in_grid_order], pv.wrap(source.GetOutput())["RTData"])


def test_a_series_of_pvtu_joins_by_its_array_of_global_ids_and_keeps_a_crack_open(meshstore, tmp_path):
    # Nodes 2 and 9 coincide, and are the two sides of a crack.
    pieces = [([0, 1, 2], [0, 1, 2]), ([9, 3], [2, 3]), ([3, 4], [3, 4])]
    for time in (0, 1):
        for rank, (ids, xs) in enumerate(pieces):
            points = np.outer(xs, [1.0, 0, 0])
            grid = pv.UnstructuredGrid({pv.CellType.LINE: np.array([[0, 1], [1, 2]][: len(ids) - 1])}, points)
            grid.point_data["GlobalNodeIds"], grid.point_data["T"] = ids, np.add(ids, time / 2)
            grid.save(tmp_path / f"{time}_{rank}.vtu")
        listed = "".join(f'<Piece Source="{time}_{rank}.vtu"/>' for rank in range(3))
        text = f'<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid>{listed}</PUnstructuredGrid></VTKFile>'
        (tmp_path / f"{time}.pvtu").write_text(text)
    listed = "".join(f'<DataSet timestep="{time}" file="{time}.pvtu"/>' for time in (0, 1))
    (tmp_path / "run.pvd").write_text(f'<VTKFile type="Collection"><Collection>{listed}</Collection></VTKFile>')

    assert meshstore("import", tmp_path / "run.pvd", tmp_path / "run.mst", "--join").stderr == ""
    meshstore("export", tmp_path / "run.mst", tmp_path / "last.vtu")
    joined = pv.read(tmp_path / "last.vtu")
    assert joined["T"].tolist() == [0.5, 1.5, 2.5, 3.5, 4.5, 9.5] and joined.n_cells == 4


def test_exodus_files_of_two_ranks_join_with_their_ids_sets_and_results(meshstore, tmp_path):
    for rank in (0, 1):
        ids = np.array([1, 2, 5, 4]) + rank
        with Exodus(tmp_path / f"mesh.e.2.{rank}", np.add([[0, 0], [1, 0], [1, 1], [0, 1]], [rank, 0])) as file:
            file.blocks(plate=("QUAD4", [[1, 2, 3, 4]]))
            file.side_sets(bottom=[(1, 1)])
            file.put("node_num_map", "num_nodes", ids)
            file.put("elem_num_map", "num_elem", [20 - rank])
            file.put("time_whole", "time_step", [0.0, 1.0])
            file.put("name_nod_var", "num_nod_var len_name", ["T"])
            file.put("vals_nod_var1", "time_step num_nodes", [1.0 * ids, 10.0 * ids])
    meshstore("import", *sorted(tmp_path.glob("mesh.e.2.*")), tmp_path / "mesh.mst", "--join")
    info = json.loads(meshstore("info", tmp_path / "mesh.mst", "--json").stdout)
    assert (info["nodes"], info["steps"], [part["name"] for part in info["parts"]]) == (6, 2, ["mesh"])
    assert [(it["name"], it["size"]) for it in info["sets"]] == [("bottom", 2)]
    meshstore("export", tmp_path / "mesh.mst", tmp_path / "mesh.vtu")
    joined = pv.read(tmp_path / "mesh.vtu")
    assert joined["T"].tolist() == [10, 20, 30, 40, 50, 60] and joined.cell_data["meshstore:id"].tolist() == [19, 20]
