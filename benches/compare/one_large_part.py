"""One part that is far larger than the budget, written in pieces and passed through the commands.

The writing runs this file in a process of its own. `--scale` sets the size: 1 is 10 GB, and takes 50 GB of disk.
"""

from __future__ import annotations

import resource
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import meshstore
import numpy as np

from .measure import Bench, Row, evict, peak_of_command, remove, require, sync
from .report import quantity

SIZE = 10e9
"""The bytes in the part's points and connectivity. The part that its times are held against has a tenth of them."""
BUDGET = 256 << 20
NODES_IN_PIECE = 100_000
TETS_PER_NODE = 5
BYTES_PER_NODE = 24 + 16 * TETS_PER_NODE


class Cost(NamedTuple):
    seconds: float
    user_seconds: float
    peak: int


def one_large_part(bench: Bench) -> Iterator[Row]:
    size = SIZE * bench.scale
    small, large = (_costs(bench, round(each / BYTES_PER_NODE)) for each in (size / 10, size))
    for job, cost in large.items():
        title = f"One part of {quantity(size, 'B')}: {job}"
        yield Row(f"{title}, peak memory", "the budget", cost.peak, BUDGET, "B", 1.5)
        against = f"10 times that of {quantity(size / 10, 'B')}"
        yield Row(title, against, cost.seconds, 10 * small[job].seconds, bar=1.5)
        yield Row(f"{title}, user CPU", against, cost.user_seconds, 10 * small[job].user_seconds, bar=1.5)


def _costs(bench: Bench, nodes: int) -> dict[str, Cost]:
    store, again = bench.scratch / "large.mst", bench.scratch / "again.mst"
    budget = ("--memory-budget", str(BUDGET))
    costs = {"write in pieces": _cost([sys.executable, "-m", __name__, str(store), str(nodes)])}
    costs["verify"] = _cost(bench.command("verify", store), source=store)
    for extension in (".vtu", ".exo"):
        exported = store.with_suffix(extension)
        costs[f"export to {extension}"] = _cost(bench.command("export", store, exported, *budget), store, exported)
        costs[f"import from {extension}"] = _cost(bench.command("import", exported, again, *budget), exported, again)
        remove(exported)
        require(_last_rows(again, nodes) == _last_rows(store, nodes), f"the part came back changed from {extension}")
        remove(again)
    remove(store)
    return costs


def _cost(command: list[str], source: Path | None = None, target: Path | None = None) -> Cost:
    """From the disk to the disk. Otherwise the page cache would serve the smaller part alone."""
    if source:
        evict(source)
    start, start_of_children = time.perf_counter(), _user_time_of_children()
    peak = peak_of_command(command)
    if target:
        sync(target)
    return Cost(time.perf_counter() - start, _user_time_of_children() - start_of_children, peak)


def _user_time_of_children() -> float:
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime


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
