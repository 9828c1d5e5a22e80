"""The bytes that an MPI job moves for a checkpoint, against those that are new. The ranks run this file too."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import meshstore
import meshstore.mpi
import numpy as np

from .measure import Bench, Row, require
from .workload import Array

RANKS = 8
NODES = 250_000
TETS_PER_NODE = 5
CHECKPOINTS = 12
OPEN_MPI = json.loads((Path(__file__).parents[2] / "tests" / "open_mpi.json").read_text())


def checkpoints(bench: Bench) -> Iterator[Row]:
    """Each rank has a mesh of its own, and a vector on its nodes that changes with every checkpoint."""
    nodes = bench.scaled(NODES)
    field = 24 * nodes
    for way, title in (("ranges", "One file"), ("interleaved", "One file, interleaved ids"), ("shards", "Shards")):
        path = bench.scratch / f"{way}.mst"
        command = ["mpirun", "-n", str(RANKS), sys.executable, "-m", __name__, way, str(path), str(nodes)]
        output = subprocess.run(command, env=os.environ | OPEN_MPI, check=True, stdout=subprocess.PIPE).stdout
        moved = np.array(json.loads(output))
        with meshstore.open(path) as store:
            is_whole = store.model().assembly().node_count == RANKS * nodes and not store.verify().damage
        require(is_whole, f"{path} is not whole")

        mesh = (24 + 16 * TETS_PER_NODE + 8 * (way == "interleaved")) * nodes
        has_bars = way != "shards"
        for when, counts, new in (("first", moved[:, 0], mesh + field), ("later", moved[:, 1:].mean(axis=1), field)):
            job = f"{title}, {when} checkpoint of {RANKS} ranks"
            written, by_rank_0 = float(counts[:, 1].sum()), float(counts[0].sum())
            yield Row(f"{job}: all write", "the new data", written, RANKS * new, "B", 1.1 if has_bars else None)
            yield Row(f"{job}: rank 0 reads and writes", "its share", by_rank_0, new, "B", 1.2 if has_bars else None)


def _bytes_moved(work: Callable[[], object]) -> list[int]:
    """What this process reads and writes during `work`."""

    def counts() -> Array:
        return np.array(Path("/proc/self/io").read_text().split()[1:4:2], dtype=np.int64)

    before = counts()
    work()
    return list(map(int, counts() - before))


def _run_rank(way: str, path: str, nodes: int) -> None:
    from mpi4py import MPI

    comm = MPI.COMM_WORLD
    # MPI loads its components for files when it first opens one.
    MPI.File.Open(MPI.COMM_SELF, __file__).Close()
    random = np.random.default_rng(comm.rank)
    ids = np.arange(nodes) * RANKS + comm.rank if way == "interleaved" else np.arange(nodes) + nodes * comm.rank
    cells = {"tet4": random.integers(nodes, size=(TETS_PER_NODE * nodes, 4))}
    model = meshstore.Model()
    model.add_part(f"piece-{comm.rank}", random.random((nodes, 3)), cells, node_ids=ids + 1)
    model.steps.buffer = 1
    series = meshstore.mpi.Checkpoints(path, keep=2, append_steps=True)

    def write() -> None:
        if way != "shards":
            series.write(model)
            return
        with meshstore.mpi.checkpoint(path, keep=2) as shard:
            shard.absorb(model)

    moved = []
    for time in range(CHECKPOINTS):
        model.add_step(time).set("U", random.random((nodes, 3)))
        moved.append(_bytes_moved(write))
    everyone = comm.gather(moved)
    if comm.rank == 0:
        print(json.dumps(everyone))


if __name__ == "__main__":
    _run_rank(sys.argv[1], sys.argv[2], int(sys.argv[3]))
