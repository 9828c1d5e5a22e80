"""Smaller files: the compression "small", reordering and tolerances, against the arrays that the model has."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator

import meshstore
import numpy as np

from .measure import Bench, Row, race, require, size
from .systems import CompressedStore, Store

DECODING_RATE = 500e6
"""The bytes that one core is to decode in a second."""


class SmallStore(Store):
    name, compression = "small", "small"


def sizes(bench: Bench) -> Iterator[Row]:
    """One part."""
    mesh = bench.mesh
    small = SmallStore([mesh], bench.scratch)
    small.ensure_saved()
    yield Row('Size with "small"', "the arrays", size(small.path), mesh.nbytes, "B", 0.55)

    path = bench.scratch / "reordered.mst"
    meshstore.load(small.path).reorder().save(path, compression="small")
    part = meshstore.load(path).parts["p0"]
    require(np.array_equal(part.points, mesh.points[part.node_ids - 1]), "reordering lost the ids")
    yield Row('Size with "small", reordered with ids kept', "the arrays", size(path), mesh.nbytes, "B", 0.51)

    for name, values in (("temperature", mesh.temperature), ("velocity", mesh.velocity)):
        tolerance = 1e-4 * float(np.ptp(values))
        with meshstore.open(small.path, "a", compression="small") as store:
            before = store.size.arrays
            with store.transaction() as model:
                model.add_step(1.0).set(name, values, tolerance=tolerance)
            require(np.abs(store.model().steps[-1].get(name) - values).max() <= tolerance, "a value is too far off")
            job = f"Size of the {name} at 1e-4 of its range"
            yield Row(job, "its array", store.size.arrays - before, values.nbytes, "B", 0.2)


@contextlib.contextmanager
def _on_one_core() -> Iterator[None]:
    """Threads that are started meanwhile share that core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def speeds(bench: Bench) -> Iterator[Row]:
    """One part. Loading is confined to one core."""
    small, zstd = (system([bench.mesh], bench.scratch) for system in (SmallStore, CompressedStore))
    with _on_one_core():
        ours, other = race(21, small.loading(), zstd.loading())
    yield Row('Load with "small" on one core', "", ours, bench.mesh.nbytes / DECODING_RATE, bar=1)
    yield Row('Load with "small" on one core', '"zstd"', ours, other)
    ours, other = race(5, small.saving(), zstd.saving())
    yield Row('Save with "small"', '"zstd"', ours, other)
