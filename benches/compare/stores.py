"""Saving and opening, against other ways to keep arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from .measure import Bench, Row, Trial, race, require, size
from .systems import CompressedStore, Exodus, H5py, Icechunk, Plain, PyvistaZstd, Store, System, VtkHdf, scan
from .workload import Mesh


def _reading_one(system: Store | H5py) -> Trial:
    system.ensure_saved()
    wanted = scan(system.meshes[0].temperature)
    return Trial(lambda: scan(system.read_one()), lambda found: require(found == wanted, "another array was read"))


def durable_save(bench: Bench) -> Iterator[Row]:
    """Ten parts, and one."""
    meshes = list(bench.mesh.variants(10))
    store, plain, h5 = Store(meshes, bench.scratch), Plain(meshes, bench.scratch), H5py(meshes, bench.scratch)
    single = Store(meshes[:1], bench.scratch)
    ours, raw, hdf, one = race(9, store.saving(), plain.saving(), h5.saving(), single.saving())
    yield Row("Durable save, ten parts", plain.name, ours, raw, bar=1.15)
    yield Row("Durable save, ten parts", h5.name, ours, hdf)
    yield Row("Durable save, ten parts", "one part, times ten", ours, 10 * one)
    yield Row("Memory added by a save, ten parts", h5.name, store.saving().peak(), h5.saving().peak(), "B")


def later_save(bench: Bench) -> Iterator[Row]:
    """Ten parts into a store that has other arrays, some of the same sizes."""
    *meshes, earlier = bench.mesh.variants(11)
    store = Store(meshes, bench.scratch)
    later, first = race(21, *(store.saving_after([earlier], in_same_store) for in_same_store in (True, False)))
    yield Row("Durable save into a store that has revisions", "into an empty one", later, first, bar=1.1)


def scans(bench: Bench) -> Iterator[Row]:
    """Ten parts, and one."""
    meshes = list(bench.mesh.variants(10))
    store, h5 = Store(meshes, bench.scratch), H5py(meshes, bench.scratch)
    single, single_h5 = Store(meshes[:1], bench.scratch), H5py(meshes[:1], bench.scratch)
    ours, hdf, one = race(21, store.loading(), h5.loading(), single.loading())
    yield Row("Open and scan ten parts, warm", h5.name, ours, hdf, bar=0.5)
    yield Row("Open and scan ten parts, warm", "one part, times ten", ours, 10 * one)
    ours, hdf = race(21, store.loading(touch=np.max), h5.loading(touch=np.max))
    yield Row("Open ten parts and find each array's maximum, warm", h5.name, ours, hdf, bar=0.5)
    yield Row("Memory added by a scan, ten parts", h5.name, store.loading().peak(), h5.loading().peak(), "B")

    ours, hdf, large = race(301, _reading_one(single), _reading_one(single_h5), _reading_one(store))
    yield Row("Open and read one array", h5.name, ours, hdf, bar=1)
    yield Row("Open and read one array of ten parts", "a store of one part", large, ours, bar=1)

    ours, hdf = race(5, store.loading(cold=True), h5.loading(cold=True))
    yield Row("Open and scan ten parts, cold", h5.name, ours, hdf)


def _save_load_size(what: str, ours: System, theirs: System, bars: tuple[float | None, ...]) -> Iterator[Row]:
    saves, loads = race(11, ours.saving(), theirs.saving()), race(11, ours.loading(), theirs.loading())
    yield Row(f"{what} save", theirs.name, saves[0], saves[1], bar=bars[0])
    yield Row(f"{what} load", theirs.name, loads[0], loads[1], bar=bars[1])
    yield Row(f"{what} size", theirs.name, size(ours.path), size(theirs.path), "B", bars[2])


def compressed(bench: Bench) -> Iterator[Row]:
    """One part."""
    ours, theirs = (system([bench.mesh], bench.scratch) for system in (CompressedStore, PyvistaZstd))
    yield from _save_load_size("Compressed", ours, theirs, (0.7, 0.5, 1))


def formats(bench: Bench) -> Iterator[Row]:
    """One part, uncompressed."""
    for system in (VtkHdf, Exodus, Icechunk):
        ours, theirs = Store([bench.mesh], bench.scratch), system([bench.mesh], bench.scratch)
        yield from _save_load_size("One part:", ours, theirs, (None,) * 3)


def _small_parts(bench: Bench) -> list[Store | H5py]:
    """10,000 parts of 200 tets in a store and in HDF5, and a tenth of them in a store."""
    random, count = np.random.default_rng(1), bench.scaled(10_000)
    meshes = [
        Mesh.with_fields(random.random((60, 3)), {"solid": random.integers(60, size=(200, 4), dtype=np.uint32)})
        for _ in range(count)
    ]
    return [Store(meshes, bench.scratch), H5py(meshes, bench.scratch), Store(meshes[: count // 10], bench.scratch)]


def small_parts(bench: Bench) -> Iterator[Row]:
    systems = _small_parts(bench)
    jobs: dict[str, Callable[[System], Trial]] = {"Save": System.saving, "Open and scan": System.loading}
    for job, trial in jobs.items():
        ours, hdf, fewer = race(3, *map(trial, systems))
        yield Row(f"{job} 10,000 small parts", "h5py", ours, hdf)
        yield Row(f"{job} 10,000 small parts", "1,000 parts, times ten", ours, 10 * fewer)


def one_small_array(bench: Bench) -> Iterator[Row]:
    ours, hdf, fewer = race(101, *map(_reading_one, _small_parts(bench)))
    yield Row("Open and read one array of 10,000 small parts", "h5py", ours, hdf, bar=1)
    yield Row("Open and read one array of 10,000 small parts", "1,000 parts", ours, fewer)
