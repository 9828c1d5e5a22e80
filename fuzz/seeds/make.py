"""Makes the HDF5 seeds in this folder: `python make.py MESHSTORE`, with h5py and netCDF4 installed.

They are in HDF5's earliest format, whose headers have no checksums, so that a mutated one is still read.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import netCDF4
import numpy as np

HERE = Path(__file__).parent
SAMPLE = HERE / "../../formats/tests/data/gmsh/results.msh"


def copy(source: h5py.Group, target: h5py.Group) -> None:
    """Copies a group object by object, so that each takes the format of the target's file."""
    target.attrs.update(source.attrs)
    for name, member in source.items():
        if isinstance(member, h5py.Group):
            copy(member, target.create_group(name))
        else:
            dataset = target.create_dataset(name, member.shape, member.dtype)
            dataset[()] = member[()]
            dataset.attrs.update(member.attrs)


def exodus(source: netCDF4.Dataset, target: h5py.Group) -> None:
    """Lays a classic file out as netCDF-4 does, with its series in compressed chunks."""
    source.set_auto_maskandscale(False)
    for name, dimension in source.dimensions.items():
        target.create_dataset(name, (len(dimension),), "f4").attrs["CLASS"] = np.bytes_("DIMENSION_SCALE")
    for name, variable in source.variables.items():
        packing = "gzip" if "time_step" in variable.dimensions else None
        dataset = target.create_dataset(name, data=variable[:], compression=packing)
        dataset.attrs.update({key: np.bytes_(variable.getncattr(key)) for key in variable.ncattrs()})


def moab(target: h5py.Group) -> None:
    """A tetrahedron, its base, two sets, and a dense, a sparse and a variable-length tag."""
    root = target.create_group("tstt")
    tables = [
        ("nodes/coordinates", np.vstack([np.zeros(3), np.eye(3)]), 1),
        ("elements/Tri3/connectivity", [[1, 3, 2]], 5),
        ("elements/Tet4/connectivity", [[1, 2, 3, 4]], 6),
        ("sets/list", [[1, 0, -1, 10], [4, 0, 0, 4]], 7),
    ]
    for name, rows, first_id in tables:
        root.create_dataset(name, data=rows).attrs["start_id"] = first_id
    root["elements/Tri3"].attrs["element_type"] = 2
    root["elements/Tet4"].attrs["element_type"] = 5
    root["sets/contents"], root["sets/children"], root["sets/parents"] = [1, 4, 6, 5, 7], [8], [7]
    root["nodes/tags/T"] = np.arange(4.0)
    root["tags/MATERIAL_SET/id_list"], root["tags/MATERIAL_SET/values"] = [8], [3]
    root["tags/MATERIAL_SET"].attrs["default"] = -1
    root["tags/v/id_list"], root["tags/v/values"], root["tags/v/var_indices"] = [5, 6], [1.0, 2.0, 3.0], [0, 2]
    root["tags/v"].attrs["variable_length"] = 1


def main(meshstore: str) -> None:
    """Writes a seed for each format."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("results.cgns", "results.vtkhdf", "results.exo", "results.med"):
            written = Path(folder, name)
            subprocess.run([meshstore, "convert", SAMPLE, written], check=True)
            with h5py.File(HERE / name, "w", libver="earliest") as seed:
                if written.suffix == ".exo":
                    exodus(netCDF4.Dataset(written), seed)
                else:
                    copy(h5py.File(written), seed)
        subprocess.run([meshstore, "convert", SAMPLE, Path(folder, "results.xdmf")], check=True)
        (HERE / "results.xdmf").write_bytes(Path(folder, "results.xdmf").read_bytes())
        with h5py.File(HERE / "results.h5", "w", libver="earliest") as seed:
            copy(h5py.File(Path(folder, "results.h5")), seed)
    with h5py.File(HERE / "tet.h5m", "w", libver="earliest") as seed:
        moab(seed)


if __name__ == "__main__":
    main(sys.argv[1])
