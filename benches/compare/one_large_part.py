"""One part that is far larger than the budget, written in pieces and passed through the commands.

The writing runs this file in a process of its own. `--scale` sets the size: 1 is 10 GB, and takes 50 GB of disk.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import meshstore
import numpy as np

from .measure import Bench, Row, evict, peak_of_command, remove, require, sync
from .report import quantity

SIZE = 10e9
"""The bytes in the part's points and connectivity."""
SMALL_PARTS = 10
"""Its times are held against those of so many parts that share these bytes."""
BUDGET = 256 << 20
NODES_IN_PIECE = 100_000
TETS_PER_NODE = 5
BYTES_PER_NODE = 24 + 16 * TETS_PER_NODE


class Cost(NamedTuple):
    seconds: float
    peak: int


class Job(NamedTuple):
    command: list[str]
    source: Path | None
    target: Path | None


def one_large_part(bench: Bench) -> Iterator[Row]:
    """The smaller parts have as many bytes in all, so they need as much of the disk and of the page cache."""
    size = SIZE * bench.scale
    nodes = round(size / BYTES_PER_NODE)
    small, large = _costs(bench, SMALL_PARTS, nodes // SMALL_PARTS), _costs(bench, 1, nodes)
    for job, cost in large.items():
        title = f"One part of {quantity(size, 'B')}: {job}"
        against = f"{SMALL_PARTS} stores of {quantity(size / SMALL_PARTS, 'B')}"
        yield Row(f"{title}, peak memory", "the budget", cost.peak, BUDGET, "B", 1.5)
        yield Row(title, against, cost.seconds, small[job].seconds, bar=1.5)


def _costs(bench: Bench, count: int, nodes: int) -> dict[str, Cost]:
    """What each job costs for `count` stores, one after another, that have one part of that many nodes."""
    stores = [bench.scratch / f"large{number}.mst" for number in range(count)]
    budget = ("--memory-budget", str(BUDGET))

    def converting(verb: str, sources: list[Path], targets: list[Path]) -> Cost:
        pairs = zip(sources, targets, strict=True)
        return _cost(Job(bench.command(verb, source, target, *budget), source, target) for source, target in pairs)

    writing = (Job([sys.executable, "-m", __name__, str(store), str(nodes)], None, store) for store in stores)
    costs = {"write in pieces": _cost(writing)}
    costs["verify"] = _cost(Job(bench.command("verify", store), store, None) for store in stores)
    for extension in (".vtu", ".exo"):
        files = [store.with_suffix(extension) for store in stores]
        copies = [store.with_suffix(".again.mst") for store in stores]
        costs[f"export to {extension}"] = converting("export", stores, files)
        costs[f"import from {extension}"] = converting("import", files, copies)
        for store, file, copy in zip(stores, files, copies, strict=True):
            require(_last_rows(copy, nodes) == _last_rows(store, nodes), f"the part came back changed from {extension}")
            remove(file)
            remove(copy)
    for store in stores:
        remove(store)
    return costs


def _cost(jobs: Iterable[Job]) -> Cost:
    """The time of all the jobs and the highest peak. Their sources are cold, and their targets are synced."""
    jobs = list(jobs)
    for job in jobs:
        if job.source:
            evict(job.source)
    peak, start = 0, time.perf_counter()
    for job in jobs:
        peak = max(peak, peak_of_command(job.command))
        if job.target:
            sync(job.target)
    return Cost(time.perf_counter() - start, peak)


def _last_rows(path: Path, nodes: int) -> list[bytes]:
    """The last points and cells of a store, which must have one part of that many nodes."""
    with meshstore.open(path) as store:
        (part,) = store.model().parts.values()
        require((part.node_count, part.element_count) == (nodes, TETS_PER_NODE * nodes), f"{path} is not whole")
        return [part.read_points(-1000).tobytes(), part.blocks[0].read_connectivity(-1000).tobytes()]


def _write(path: str, nodes: int) -> None:
    random = np.random.default_rng(1)
    with meshstore.open(path, "w", memory_budget=BUDGET) as store, store.transaction() as model:
        points = model.array_writer("f64[3]", nodes)
        cells = model.array_writer("u32[4]", TETS_PER_NODE * nodes)
        for first in range(0, nodes, NODES_IN_PIECE):
            count = min(NODES_IN_PIECE, nodes - first)
            points.append(random.random((count, 3)))
            cells.append(random.integers(first, first + count, (TETS_PER_NODE * count, 4), np.uint32))
        model.add_part("large", points.finish(), {"tet4": cells.finish()})


if __name__ == "__main__":
    _write(sys.argv[1], int(sys.argv[2]))
