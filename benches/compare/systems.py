"""How each system saves meshes and reads them back, in the fastest way that it documents."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import h5py
import icechunk
import meshio
import meshstore
import numpy as np
import pyvista
import pyvista_zstd
import zarr
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkIOHDF import vtkHDFReader, vtkHDFWriter

from .measure import Trial, evict, remove, require, sync
from .workload import Array, Mesh


def scan(array: Array) -> int:
    """Touches every byte, as cheaply as NumPy can."""
    flat = array.ravel(order="K")
    return int(np.bitwise_xor.reduce(flat.view(np.uint64) if flat.nbytes % 8 == 0 else flat.view(np.uint8)))


class System(ABC):
    """Some meshes in one system's file. Converting them to its own objects is done here, and is not timed."""

    name: str
    suffix: str

    def __init__(self, meshes: Sequence[Mesh], folder: Path) -> None:
        self.meshes = meshes
        self.path = folder / f"{type(self).__name__}-{len(meshes)}{self.suffix}"

    @abstractmethod
    def write(self) -> None: ...

    @abstractmethod
    def read(self) -> Iterator[Array]:
        """Opens the file, and gives the arrays of `expected`."""

    def expected(self, mesh: Mesh) -> list[Array]:
        return list(mesh.arrays().values())

    def save(self) -> None:
        self.write()
        sync(self.path)

    def verify(self) -> None:
        wanted = (array for mesh in self.meshes for array in self.expected(mesh))
        for given, found in zip(wanted, self.read(), strict=True):
            require(np.array_equal(given.reshape(-1), found.reshape(-1)), f"{self.name} gave back another array")

    def saving(self) -> Trial:
        def after(_: None) -> None:
            self.verify()
            remove(self.path)

        return Trial(self.save, after, before=lambda: remove(self.path))

    def ensure_saved(self) -> None:
        if not self.path.exists():
            self.save()
            self.verify()

    def loading(self, cold: bool = False, touch: Callable[[Array], object] = scan) -> Trial:
        self.ensure_saved()

        def work() -> list[object]:
            return [touch(array) for array in self.read()]

        first = work()
        return Trial(
            work,
            lambda found: require(found == first, f"{self.name} read something else"),
            lambda: evict(self.path) if cold else None,
        )


class Store(System):
    name, suffix = "meshstore", ".mst"
    compression: str | None = None

    def write(self) -> None:
        with meshstore.open(self.path, "w", compression=self.compression) as store:
            self._commit(store)

    def _commit(self, store: meshstore.Store) -> None:
        with store.transaction() as model:
            for place, mesh in enumerate(self.meshes):
                model.add_part(f"p{place}", mesh.points, {name: {"tet4": tets} for name, tets in mesh.bodies.items()})
            step = model.add_step(0.0)
            for place, mesh in enumerate(self.meshes):
                step.set("velocity", mesh.velocity, f"p{place}")
                step.set("temperature", mesh.temperature, f"p{place}")

    def saving_after(self, earlier: Sequence[Mesh], in_same_store: bool) -> Trial:
        """A save into a store that exists, after each of the `earlier` meshes was added and removed again.

        Unless `in_same_store`, that history goes to another store, which leaves the system's caches in the same state.
        """
        other = self.path.with_name("other.mst")

        def create() -> None:
            remove(self.path)
            remove(other)
            meshstore.open(other if in_same_store else self.path, "w").close()
            with meshstore.open(self.path if in_same_store else other, "w") as store:
                for mesh in earlier:
                    with store.transaction() as model:
                        model.add_part("old", mesh.points, {"tet4": mesh.cells})
                    with store.transaction() as model:
                        model.remove_part("old")

        def save() -> None:
            with meshstore.open(self.path, "a") as store:
                self._commit(store)

        return Trial(save, self.saving().after, create)

    def save(self) -> None:
        self.write()

    def read(self) -> Iterator[Array]:
        with meshstore.open(self.path) as store:
            model = store.model()
            step = model.steps[-1]
            for name, part in model.parts.items():
                yield part.points
                yield from (block.connectivity for block in part.blocks)
                yield step.get("velocity", name)
                yield step.get("temperature", name)

    def read_one(self) -> Array:
        with meshstore.open(self.path) as store:
            return store.model().steps[-1].get("temperature", "p0")


class CompressedStore(Store):
    compression = "zstd"


class Plain(System):
    name, suffix = "plain write and fsync", ".bin"

    def write(self) -> None:
        with self.path.open("wb") as file:
            file.writelines(array.data for mesh in self.meshes for array in self.expected(mesh))

    def read(self) -> Iterator[Array]:
        with self.path.open("rb") as file:
            for mesh in self.meshes:
                yield from (np.fromfile(file, array.dtype, array.size) for array in self.expected(mesh))


class H5py(System):
    name, suffix = "h5py", ".h5"

    def write(self) -> None:
        with h5py.File(self.path, "w") as file:
            for place, mesh in enumerate(self.meshes):
                file.create_group(f"p{place}").update(mesh.arrays())

    def read(self) -> Iterator[Array]:
        with h5py.File(self.path, "r") as file:
            for place, mesh in enumerate(self.meshes):
                group = file[f"p{place}"]
                yield from (group[name][()] for name in mesh.arrays())

    def read_one(self) -> Array:
        with h5py.File(self.path, "r") as file:
            return np.asarray(file["p0/temperature"][()])


class Icechunk(System):
    """Uncompressed, with one chunk to an array."""

    name, suffix = "Icechunk", ".icechunk"

    def _storage(self) -> Any:
        icechunk.set_logs_filter("error")
        return icechunk.local_filesystem_storage(os.fspath(self.path))

    def write(self) -> None:
        session = icechunk.Repository.create(self._storage()).writable_session("main")
        root = zarr.group(session.store)
        for place, mesh in enumerate(self.meshes):
            for name, array in mesh.arrays().items():
                root.create_array(f"p{place}/{name}", data=array, chunks=array.shape, compressors=None)
        session.commit("mesh")

    def read(self) -> Iterator[Array]:
        root = zarr.open_group(icechunk.Repository.open(self._storage()).readonly_session("main").store, mode="r")
        for place, mesh in enumerate(self.meshes):
            yield from (root[f"p{place}/{name}"][:] for name in mesh.arrays())


class Grid(System):
    """A system that holds one VTK grid. It gets 32-bit cells, and is spared the bodies."""

    def __init__(self, meshes: Sequence[Mesh], folder: Path) -> None:
        super().__init__(meshes, folder)
        (mesh,) = meshes
        cells = pyvista.CellArray()
        cells.SetData(4, numpy_to_vtk(mesh.cells.astype(np.int32).reshape(-1), deep=True))
        self.grid = pyvista.UnstructuredGrid()
        self.grid.points = mesh.points
        self.grid.SetCells(pyvista.CellType.TETRA, cells)
        self.grid.point_data.update({"velocity": mesh.velocity, "temperature": mesh.temperature})

    def expected(self, mesh: Mesh) -> list[Array]:
        return [mesh.points, mesh.cells, mesh.velocity, mesh.temperature]

    @staticmethod
    def arrays(grid: Any) -> Iterator[Array]:
        fields = map(grid.GetPointData().GetArray, ("velocity", "temperature"))
        return map(vtk_to_numpy, [grid.GetPoints().GetData(), grid.GetCells().GetConnectivityArray(), *fields])


class PyvistaZstd(Grid):
    name, suffix = "pyvista-zstd", ".pv"

    def write(self) -> None:
        pyvista_zstd.write(self.grid, self.path, shuffle=True, n_threads=-1)

    def read(self) -> Iterator[Array]:
        return self.arrays(pyvista_zstd.read(self.path, n_threads=-1))


class VtkHdf(Grid):
    name, suffix = "VTKHDF", ".vtkhdf"

    def write(self) -> None:
        writer = vtkHDFWriter(file_name=os.fspath(self.path))
        writer.SetInputData(self.grid)
        writer.Write()

    def read(self) -> Iterator[Array]:
        return self.arrays(vtkHDFReader(file_name=os.fspath(self.path))())


class Exodus(System):
    name, suffix = "Exodus II by meshio", ".exo"

    def __init__(self, meshes: Sequence[Mesh], folder: Path) -> None:
        super().__init__(meshes, folder)
        (mesh,) = meshes
        fields = {f"velocity{axis}": values.copy() for axis, values in zip("XYZ", mesh.velocity.T, strict=True)}
        blocks = [("tetra", tets.astype(np.int32)) for tets in mesh.bodies.values()]
        self.mesh = meshio.Mesh(mesh.points, blocks, {**fields, "temperature": mesh.temperature})

    def write(self) -> None:
        meshio.write(self.path, self.mesh)

    def read(self) -> Iterator[Array]:
        mesh = meshio.read(self.path)
        fields = mesh.point_data["velocity"], mesh.point_data["temperature"]
        return map(np.asarray, [mesh.points, *(block.data for block in mesh.cells), *fields])
