"""Gmsh judges MSH 2.2 and periodic links, and VTK the parallel files."""

import gmsh
import numpy as np
import pytest
import pyvista as pv
from gmsh_cells import SHAPES, only_cell, save_cell, session
from test_gmsh import make_two_boxes, summary
from vtk_grids import content, every_cell, write
from vtkmodules import vtkIOXML


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("order", "complete", "form"), [(1, 1, "ascii"), (2, 0, "binary"), (2, 1, "ascii"), (3, 1, "binary")]
)
def test_gmsh_finds_each_cell_in_version_2(meshstore, tmp_path, shape, order, complete, form):
    number, points = save_cell(tmp_path / "a.msh", shape, order, complete)
    meshstore("convert", tmp_path / "a.msh", tmp_path / "b.msh2", f"--{form}")
    assert (tmp_path / "b.msh2").read_bytes().startswith(b"$MeshFormat\n2.2 ")
    with session(tmp_path / "b.msh2"):
        assert only_cell()[0] == number
        np.testing.assert_allclose(only_cell()[1], points, atol=1e-14)
        if (shape, order) != ("wedge", 3):  # which Gmsh cannot measure
            assert gmsh.model.mesh.getElementQualities([1], "volume")[0] == pytest.approx(SHAPES[shape][3])


@pytest.mark.parametrize("form", ["--ascii", "--binary"])
def test_gmsh_finds_the_same_groups_in_version_2(meshstore, tmp_path, form):
    with session():
        make_two_boxes()
        gmsh.model.addPhysicalGroup(3, [1, 2], 9, "both")
        gmsh.write(str(tmp_path / "a.msh"))
    meshstore("convert", tmp_path / "a.msh", tmp_path / "b.msh", "--format", "gmsh22", form)
    with session(tmp_path / "a.msh"):
        original = summary()
    with session(tmp_path / "b.msh"):
        assert summary() == original


def periodic_links(path):
    with session():
        gmsh.option.setNumber("Mesh.IgnorePeriodicity", 0)
        gmsh.open(str(path))
        links = {}
        for entity in gmsh.model.getEntities():
            source, copies, sources, matrix = gmsh.model.mesh.getPeriodicNodes(*entity)
            if len(copies):
                links[entity] = source, dict(zip(copies.tolist(), sources.tolist(), strict=True)), matrix.tolist()
        return links


@pytest.mark.parametrize(("version", "binary"), [(2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1)])
def test_periodic_links_come_back(meshstore, tmp_path, version, binary):
    with session():
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.model.mesh.setPeriodic(2, [2], [1], [1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])
        gmsh.option.setNumber("Mesh.MeshSizeMin", 0.5)
        gmsh.model.mesh.generate(3)
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.write(str(tmp_path / "a.msh"))
    original = periodic_links(tmp_path / "a.msh")
    assert len(original) == 9
    meshstore("import", tmp_path / "a.msh", tmp_path / "a.mst")
    for name in "b.msh", "b.msh2":
        meshstore("export", tmp_path / "a.mst", tmp_path / name, "--binary" if binary else "--ascii")
        assert periodic_links(tmp_path / name) == original


def test_vtk_finds_every_cell_in_a_parallel_file(meshstore, tmp_path):
    grid = every_cell()
    meshstore("convert", write(vtkIOXML.vtkXMLUnstructuredGridWriter(), grid, tmp_path / "a.vtu"), tmp_path / "b.pvtu")
    reader = vtkIOXML.vtkXMLPUnstructuredGridReader(file_name=str(tmp_path / "b.pvtu"))
    reader.Update()
    assert content(reader.GetOutput()) == content(grid)


def test_vtk_removes_the_ghosts_of_a_partition(meshstore, tmp_path):
    with session():
        make_two_boxes()
        gmsh.model.mesh.setOrder(2)
        gmsh.write(str(tmp_path / "a.msh"))
    meshstore("import", tmp_path / "a.msh", tmp_path / "a.mst")
    meshstore("partition", tmp_path / "a.mst", 3, tmp_path / "b.mst", "--ghosts", 1)
    meshstore("export", tmp_path / "b.mst", tmp_path / "b.pvtu", "--compress")
    assert len(list(tmp_path.glob("b_*.vtu"))) == 3
    grid = pv.read(tmp_path / "b.pvtu")
    assert grid.volume > 2.1
    grid.RemoveGhostCells()
    assert grid.volume == pytest.approx(2)
