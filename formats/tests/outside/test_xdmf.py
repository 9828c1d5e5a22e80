"""XDMF files that VTK and meshio write and read, and those laid out as FEniCS and OpenGeoSys lay theirs out."""

import json
import os
import subprocess
from pathlib import Path

import h5py
import meshio
import numpy as np
import pytest
import pyvista as pv
from one_cell import CODES, assert_is, grid_of, places
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader, vtkXdmfWriter

TYPES = [name for name in CODES if name not in ("line4", "tri7", "prism12")] + ["polygon"]
IN_MESHIO = {
    "point1": "vertex",
    "line2": "line",
    "line3": "line3",
    "tri3": "triangle",
    "tri6": "triangle6",
    "quad4": "quad",
    "quad8": "quad8",
    "quad9": "quad9",
    "tet4": "tetra",
    "tet10": "tetra10",
    "pyramid5": "pyramid",
    "wedge6": "wedge",
    "wedge18": "wedge18",
    "hex8": "hexahedron",
    "hex20": "hexahedron20",
    "hex27": "hexahedron27",
}


def read_with_vtk(path, time=0.0):
    reader = vtkXdmfReader()
    reader.SetFileName(str(path))
    reader.UpdateTimeStep(time)
    return pv.wrap(reader.GetOutputDataObject(0))


def converted(meshstore, path, *flags):
    meshstore("convert", path, path.with_suffix(".vtu"), *flags)
    return pv.read(path.with_suffix(".vtu"))


def summary(meshstore, path):
    meshstore("import", path, path.with_suffix(".mst"))
    return json.loads(meshstore("info", path.with_suffix(".mst"), "--json").stdout)


@pytest.mark.parametrize("name", TYPES)
def test_vtk_agrees_on_every_node_both_ways(meshstore, tmp_path, name):
    alone = grid_of(name)
    # A triangle in front makes the topology a mixed one.
    cells = [3, 0, 0, 0, *alone.cells]
    for grid in [alone, pv.UnstructuredGrid(cells, [5, *alone.celltypes], alone.points)]:
        grid.save(tmp_path / "a.vtu")
        meshstore("convert", tmp_path / "a.vtu", tmp_path / "ours.xdmf")
        theirs = read_with_vtk(tmp_path / "ours.xdmf")
        np.testing.assert_allclose(theirs.get_cell(grid.n_cells - 1).points, alone.points)
        if name not in ("point1", "line2"):  # which VTK reads as a polyvertex and a polyline
            assert_is(theirs, name)
        assert_is(converted(meshstore, tmp_path / "ours.xdmf"), name)


@pytest.mark.parametrize("name", ["point1", "line2", "tri3", "quad4", "tet4", "pyramid5", "wedge6", "hex8", "polygon"])
def test_the_cells_and_arrays_that_vtk_writes_are_read(meshstore, tmp_path, name):
    grid = grid_of(name)
    grid.point_data["u"] = grid.points * 2
    grid.cell_data["k"] = np.array([7], np.int32)
    writer = vtkXdmfWriter()
    writer.SetFileName(str(tmp_path / "a.xmf"))
    writer.SetInputData(grid)
    writer.SetLightDataLimit(10)
    writer.Write()
    del writer
    read = converted(meshstore, tmp_path / "a.xmf")
    assert_is(read, name)
    np.testing.assert_array_equal(read["u"], grid["u"])
    assert read["k"] == [7]


@pytest.mark.parametrize("name", IN_MESHIO)
def test_meshio_agrees_on_every_node_both_ways(meshstore, tmp_path, name):
    points = places(name)
    meshio.write(tmp_path / "a.xdmf", meshio.Mesh(points, {IN_MESHIO[name]: [range(len(points))]}))
    assert_is(converted(meshstore, tmp_path / "a.xdmf"), name)
    meshstore("convert", tmp_path / "a.vtu", tmp_path / "b.xdmf")
    mesh = meshio.read(tmp_path / "b.xdmf")
    np.testing.assert_array_equal(mesh.points[mesh.cells_dict[IN_MESHIO[name]].ravel()], points)


def mixed_mesh():
    cells = [("tetra", [[0, 1, 3, 4]]), ("line", [[0, 1], [1, 2]]), ("hexahedron", [range(8)]), ("line", [[2, 3]])]
    on_cells = [np.array(values, np.int32) for values in ([1], [2, 3], [4], [5])]
    on_points = {"u": places("hex8").astype(np.float32), "s": np.arange(72.0).reshape(8, 9)}
    return meshio.Mesh(places("hex8"), cells, point_data=on_points, cell_data={"k": on_cells})


@pytest.mark.parametrize("data_format", ["HDF", "XML", "Binary"])
def test_mixed_cells_keep_their_order_and_their_values(meshstore, tmp_path, data_format):
    mesh = mixed_mesh()
    meshio.xdmf.write(tmp_path / "a.xdmf", mesh, data_format=data_format)
    grid = converted(meshstore, tmp_path / "a.xdmf")
    assert list(grid.celltypes) == [10, 3, 3, 12, 3]
    assert list(grid["k"]) == [1, 2, 3, 4, 5]
    assert (grid["k"].dtype, grid["u"].dtype) == (np.int32, np.float32)
    np.testing.assert_array_equal(grid["s"], mesh.point_data["s"])
    meshstore("convert", tmp_path / "a.xdmf", tmp_path / "b.xdmf", "--ascii" if data_format == "XML" else "--binary")
    back = meshio.read(tmp_path / "b.xdmf")
    assert {of: list(values) for of, values in back.cell_data_dict["k"].items()} == {
        "tetra": [1],
        "line": [2, 3, 5],
        "hexahedron": [4],
    }
    np.testing.assert_array_equal(read_with_vtk(tmp_path / "b.xdmf")["u"], mesh.point_data["u"])


def test_a_series_goes_both_ways_with_its_mesh_stored_once(meshstore, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as writer:
        writer.write_points_cells(places("tet4"), [("tetra", np.array([[0, 1, 2, 3]]))])
        for time in [0.5, 1.5, 4.0]:
            writer.write_data(time, point_data={"T": np.arange(4) * time}, cell_data={"p": [np.array([time])]})
    info = summary(meshstore, tmp_path / "a.xdmf")
    assert (info["nodes"], info["cells_by_dim"], info["steps"]) == (4, {"3": 1}, 3)
    meshstore("export", "a.mst", "b.xdmf")
    with meshio.xdmf.TimeSeriesReader("b.xdmf") as reader:
        reader.read_points_cells()
        time, on_points, on_cells = reader.read_data(1)
    assert (time, list(on_points["T"]), on_cells["p"][0][0]) == (1.5, [0, 1.5, 3, 4.5], 1.5)
    assert list(read_with_vtk(tmp_path / "b.xdmf", 4.0)["T"]) == [0, 4, 8, 12]
    with h5py.File("b.h5") as file:
        assert len(file["arrays0"]) == 2 + 3 * 2
    meshstore("export", "a.mst", "c.xdmf", "--step", 0)
    assert list(meshio.read("c.xdmf").point_data["T"]) == [0, 0.5, 1, 1.5]
    assert converted(meshstore, tmp_path / "c.xdmf")["TimeValue"] == [0.5]


def test_sets_and_ids_do_not_stop_other_readers(meshstore, tmp_path):
    deck = "*NODE, NSET=all\n" + "".join(f"{10 * at + 10},{x},{y},{z}\n" for at, (x, y, z) in enumerate(places("tet4")))
    deck += "*ELEMENT, TYPE=C3D4, ELSET=steel\n7,10,20,30,40\n*ELEMENT, TYPE=S3, ELSET=skin\n3,10,20,30\n"
    (tmp_path / "a.inp").write_text(deck + "*SURFACE, NAME=top\n7,S3\n")
    meshstore("convert", tmp_path / "a.inp", tmp_path / "b.xdmf")
    assert list(meshio.read(tmp_path / "b.xdmf").point_data["meshstore:id"]) == [10, 20, 30, 40]
    assert list(read_with_vtk(tmp_path / "b.xdmf").cell_data["meshstore:id"]) == [7, 3]
    assert summary(meshstore, tmp_path / "b.xdmf")["sets"] == summary(meshstore, tmp_path / "a.inp")["sets"]


@pytest.mark.parametrize(
    ("topology", "geometry", "arrays"),
    [
        ("3DCoRectMesh", "ORIGIN_DXDYDZ", ["1 2 3", "0.5 0.25 2"]),
        ("3DRectMesh", "VXVYVZ", ["0 1 3 4", "0 2 5", "1 7"]),
        ("3DSMesh", "XYZ", [" ".join(f"{i} {j} {k + i / 4}" for k in range(2) for j in range(3) for i in range(4))]),
    ],
)
def test_structured_grids_lie_where_vtk_puts_them(meshstore, tmp_path, topology, geometry, arrays):
    items = "".join(f'<DataItem Dimensions="{len(it.split())}" Precision="8">{it}</DataItem>' for it in arrays)
    (tmp_path / "a.xmf").write_text(
        f'<Xdmf Version="2.0"><Domain><Grid Name="g"><Topology TopologyType="{topology}" Dimensions="2 3 4"/>'
        f'<Geometry GeometryType="{geometry}">{items}</Geometry><Attribute Name="c" Center="Cell">'
        '<DataItem Dimensions="1 2 3">1 2 3 4 5 6</DataItem></Attribute></Grid></Domain></Xdmf>'
    )
    ours, theirs = converted(meshstore, tmp_path / "a.xmf"), read_with_vtk(tmp_path / "a.xmf")
    np.testing.assert_allclose(ours.points, theirs.points)
    np.testing.assert_allclose(ours.cell_centers().points, theirs.cell_centers().points)
    np.testing.assert_array_equal(ours["c"], theirs["c"])


def test_the_hyperslabs_of_opengeosys_are_cut_from_compressed_datasets(meshstore, tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        mesh = file.create_group("meshes/domain")
        mesh["geometry"], mesh["topology"] = places("tet4")[None], [[6, 0, 1, 2, 3]]
        mesh.create_dataset("p", data=np.arange(12.0).reshape(3, 4), maxshape=(None, 4), compression="gzip")
    item = '<DataItem DataType="{}" Dimensions="{}" Format="HDF" Precision="8">run.h5:/meshes/domain/{}</DataItem>'
    first = (
        f'<Geometry Origin="" Type="XYZ">{item.format("Float", "4 3", "geometry|0 0 0:1 1 1:1 4 3:1 4 3")}</Geometry>'
        f'<Topology Dimensions="5" Type="Mixed">{item.format("Int", "5", "topology|0 0:1 1:1 5:1 5")}</Topology>'
    )
    later = '<xi:include xpointer="element(/1/1/1/1/2)"/><xi:include xpointer="element(/1/1/1/1/3)"/>'
    grids = "".join(
        f'<Grid Name="Grid"><Time Value="{10 * step}"/>{later if step else first}<Attribute Center="Node" Name="p" '
        f'ElementCell="" ItemType="" Type="None">{item.format("Float", "4", f"p|{step} 0:1 1:1 4:3 4")}</Attribute></Grid>'
        for step in range(3)
    )
    (tmp_path / "run.xdmf").write_text(
        '<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude" Version="3.0"><Domain>'
        f'<Grid CollectionType="Temporal" GridType="Collection" Name="Collection">{grids}</Grid></Domain></Xdmf>'
    )
    grid = converted(meshstore, tmp_path / "run.xdmf", "--step", 1)
    assert_is(grid, "tet4")
    assert (list(grid["p"]), grid["TimeValue"][0]) == ([4, 5, 6, 7], 10)


COPY_WITH_XDMF3 = """
import sys
from vtkmodules.vtkIOXdmf3 import vtkXdmf3Reader, vtkXdmf3Writer
reader, writer = vtkXdmf3Reader(), vtkXdmf3Writer()
reader.SetFileName(sys.argv[1])
writer.SetInputConnection(reader.GetOutputPort())
writer.SetFileName(sys.argv[2])
writer.Write()
"""


@pytest.mark.skipif("MESHSTORE_PROGRAMS" not in os.environ, reason="ParaView is not installed")
def test_a_polyhedron_passes_through_the_xdmf_3_library(meshstore, tmp_path):
    grid_of("polyhedron").save(tmp_path / "a.vtu")
    meshstore("convert", tmp_path / "a.vtu", tmp_path / "ours.xdmf")
    python = Path(os.environ["MESHSTORE_PROGRAMS"], "paraview/bin/python")
    subprocess.run([python, "-I", "-c", COPY_WITH_XDMF3, tmp_path / "ours.xdmf", tmp_path / "theirs.xmf"], check=True)
    assert_is(converted(meshstore, tmp_path / "theirs.xmf"), "polyhedron")
