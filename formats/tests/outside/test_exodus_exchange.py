"""VTK and netCDF4 judge series of Exodus files, TETRA15, decomposition maps and long rows."""

import netCDF4
import numpy as np
import pytest
import pyvista as pv
from exodus_files import Exodus, cell_points, read_exodus, read_ioss, read_vtu, sizes
from vtkmodules.util.numpy_support import vtk_to_numpy

CORNERS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1.0]])
EDGES = [(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)]
FACES = [(0, 1, 2), (1, 2, 3), (0, 2, 3), (0, 1, 3)]
CENTRE = [(0, 1, 2, 3)]


@pytest.mark.parametrize("inner", [CENTRE + FACES, FACES + CENTRE], ids=["manual", "ioss"])
def test_vtk_finds_the_nodes_of_a_tetra15_in_their_places(meshstore, tmp_path, inner):
    points = [*CORNERS, *(CORNERS[list(among)].mean(0) for among in EDGES + inner)]
    with Exodus(tmp_path / "a.exo", points) as file:
        file.blocks(steel=("TETRA15", [range(1, 16)]))
    for name in "b.exo", "b.vtu":
        meshstore("convert", tmp_path / "a.exo", tmp_path / name)
    for grid in read_exodus(tmp_path / "b.exo")[0]["steel"], read_vtu(tmp_path / "b.vtu"):
        places = np.reshape(grid.GetCell(0).GetParametricCoords(), (15, 3))
        assert cell_points(grid) == pytest.approx(places, abs=1e-6)
        assert sizes(grid)[0] == pytest.approx(1 / 6)


def test_paraviews_reader_follows_a_series_through_its_meshes(meshstore, tmp_path):
    divisions = [1, 1, 2, 3, 3]
    for time, count in enumerate(divisions):
        grid = pv.ImageData(dimensions=[count + 1] * 3, spacing=[1 / count] * 3).cast_to_unstructured_grid()
        grid["heat"] = grid.points[:, 0] + time
        grid.cell_data["stress"] = np.tile(np.arange(9.0) + time, (grid.n_cells, 1))
        grid.save(tmp_path / f"{time}.vtu")
    entries = "".join(f'<DataSet timestep="{time}" file="{time}.vtu"/>' for time in range(5))
    (tmp_path / "run.pvd").write_text(f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>')
    meshstore("convert", tmp_path / "run.pvd", tmp_path / "run.exo")
    meshstore("convert", tmp_path / "run.exo", tmp_path / "back.pvd")
    for time, count in enumerate(divisions):
        grids, times = read_ioss(tmp_path / "run.exo", time)
        assert times == [0, 1, 2, 3, 4]
        theirs, ours = pv.wrap(grids["cells"]), pv.read(tmp_path / f"back_{time:04}.vtu")
        for grid in theirs, ours:
            assert sizes(grid) == pytest.approx([1 / count**3] * count**3)
            assert grid["heat"] == pytest.approx(grid.points[:, 0] + time)
        stress = [theirs[f"stress_{number}"][0] for number in range(1, 10)]
        assert stress == ours["stress"][0].tolist() == (np.arange(9) + time).tolist()


MAPS = {
    "el_blk_ids_global": ("num_el_blk_global", [10]),
    "el_blk_cnt_global": ("num_el_blk_global", [2]),
    "int_n_stat": ("num_procs_file", [1]),
    "node_mapi": ("num_int_node", [1]),
    "node_mapb": ("num_bor_node", [4, 2, 3]),
    "elem_mapb": ("num_bor_elem", [1]),
    "n_comm_ids": ("num_n_cmaps", [1]),
    "n_comm_data_idx": ("num_n_cmaps", [3]),
    "n_comm_nids": ("ncnt_cmap", [2, 3, 4]),
    "n_comm_proc": ("ncnt_cmap", [1, 1, 1]),
    "e_comm_eids": ("ecnt_cmap", [1]),
    "e_comm_sids": ("ecnt_cmap", [2]),
    "nem_ftype": ("", 0),
}
TOTALS = {"num_processors": 2, "num_nodes_global": 5, "num_elems_global": 2}


@pytest.mark.parametrize("container", ["NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_decomposition_maps_come_back_through_a_store(meshstore, tmp_path, container):
    with Exodus(tmp_path / "a.e.2.0", CORNERS, container) as file:
        file.blocks(steel=("TETRA4", [[1, 2, 3, 4]]))
        file.file.setncatts({"nemesis_file_version": np.float32(2.6), "processor_info": np.int32([2, 0])})
        for name, length in TOTALS.items():
            file.file.createDimension(name, length)
        for name, (dimension, values) in MAPS.items():
            file.put(name, dimension, values)
    assert not meshstore("import", tmp_path / "a.e.2.0", tmp_path / "a.mst").stderr
    assert not meshstore("export", tmp_path / "a.mst", tmp_path / "b.e").stderr
    with netCDF4.Dataset(tmp_path / "b.e") as file:
        assert {name: ("".join(file[name].dimensions), file[name][:].tolist()) for name in MAPS} == MAPS
        assert {name: len(file.dimensions[name]) for name in TOTALS} == TOTALS
        assert (file.nemesis_file_version, file.processor_info.tolist()) == (np.float32(2.6), [2, 0])


@pytest.mark.parametrize(
    ("storage", "chunks"),
    [({}, (1, 50_001)), ({"zlib": True, "shuffle": True}, (1, 140_000)), ({"zlib": True}, (2, 40_000))],
)
def test_long_rows_of_netcdf4_are_read_in_parts(meshstore, tmp_path, storage, chunks):
    points = np.outer(np.arange(150_000.0), [1, 2, 3])
    with Exodus(tmp_path / "a.exo", points, "NETCDF4", **storage) as file:
        file.put("time_whole", "time_step", [1.0, 2.0])
        file.put("name_nod_var", "num_nod_var len_name", ["heat"])
        file.storage = storage | {"chunksizes": chunks}
        file.put("vals_nod_var1", "time_step num_nodes", points.T[:2] / 7)
    meshstore("convert", tmp_path / "a.exo", tmp_path / "b.vtu")
    grid = read_vtu(tmp_path / "b.vtu")
    assert np.array_equal(vtk_to_numpy(grid.GetPoints().GetData()), points)
    assert np.array_equal(vtk_to_numpy(grid.GetPointData().GetArray("heat")), points[:, 1] / 7)
