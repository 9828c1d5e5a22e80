"""The CGNS tools judge ADF, units and the connections between zones."""

import subprocess

import h5py
import numpy as np
import pytest
import pyvista as pv
from gmsh_cells import SHAPES, save_cell
from test_cgns import check


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("order", [1, 2])
def test_a_file_that_the_library_has_made_adf_is_the_same_model(meshstore, tmp_path, shape, order):
    save_cell(tmp_path / "a.msh", shape, order, True)
    meshstore("convert", tmp_path / "a.msh", tmp_path / "hdf5.cgns")
    subprocess.run(["cgnsconvert", "-a", tmp_path / "hdf5.cgns", tmp_path / "adf.cgns"], check=True)
    assert b"ADF Database" in (tmp_path / "adf.cgns").read_bytes()[:32]
    meshstore("diff", tmp_path / "hdf5.cgns", tmp_path / "adf.cgns")


def add(parent, name, label, data=None):
    node = parent.create_group(name)
    data = np.frombuffer(data.encode(), "i1") if isinstance(data, str) else data
    kind = "MT" if data is None else {"int8": "C1", "int32": "I4", "float32": "R4"}[data.dtype.name]
    for key, text, size in ("name", name, 33), ("label", label, 33), ("type", kind, 3):
        node.attrs.create(key, np.array(text, f"S{size}"))
    node.attrs["flags"] = np.int32([1])
    if data is not None:
        node[" data"] = data
    return node


def contents(node):
    children = {name: contents(child) for name, child in node.items() if name != " data"}
    return node.attrs["label"], node[" data"][()].tolist() if " data" in node else None, children


def test_units_and_connections_come_back_through_a_store(meshstore, tmp_path):
    blocks = {name: pv.ImageData(dimensions=(3, 2, 2), origin=(x, 0, 0)) for name, x in [("a", 0), ("b", 2)]}
    pv.MultiBlock(blocks).save(tmp_path / "a.vtm")
    meshstore("convert", tmp_path / "a.vtm", tmp_path / "a.cgns")
    with h5py.File(tmp_path / "a.cgns", "a") as file:
        names = "".join(f"{name:32}" for name in ["Kilogram", "Millimeter", "Second", "Kelvin", "Degree"])
        add(file["Base"], "DataClass", "DataClass_t", "Dimensional")
        add(file["Base"], "DimensionalUnits", "DimensionalUnits_t", np.frombuffer(names.encode(), "i1").reshape(5, 32))
        exponents = np.float32([0, 1, 0, 0, 0])
        add(file["Base/a/GridCoordinates/CoordinateX"], "DimensionalExponents", "DimensionalExponents_t", exponents)
        for zone, donor, own, theirs in ("a", "b", 3, 1), ("b", "a", 1, 3):
            holder = add(file["Base"][zone], "ZoneGridConnectivity", "ZoneGridConnectivity_t")
            seam = add(holder, "seam", "GridConnectivity1to1_t", donor)
            add(seam, "PointRange", "IndexRange_t", np.int32([[own, 1, 1], [own, 2, 2]]))
            add(seam, "PointRangeDonor", "IndexRange_t", np.int32([[theirs, 1, 1], [theirs, 2, 2]]))
            add(seam, "Transform", '"int[IndexDimension]"', np.int32([1, 2, 3]))
    assert not meshstore("import", tmp_path / "a.cgns", tmp_path / "a.mst").stderr
    assert not meshstore("export", tmp_path / "a.mst", tmp_path / "b.cgns").stderr
    check(tmp_path / "b.cgns")
    with h5py.File(tmp_path / "a.cgns") as original, h5py.File(tmp_path / "b.cgns") as copy:
        assert contents(copy["Base"]) == contents(original["Base"])
