"""A solver's loop, with a field of 25 KB in each commit, against other ways to append durably."""

from __future__ import annotations

import contextlib
import os
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

import adios2
import meshstore
import numpy as np

from .measure import Bench, Row, Trial, race, require
from .workload import Array

STEPS = 5000
NODES = 25_000 // 8


class Series(ABC):
    """A file that takes one array at a time. Each is on the disk when `append` returns."""

    name: str

    @abstractmethod
    def append(self, step: int, values: Array) -> None: ...

    @abstractmethod
    def last(self) -> Array:
        """The newest array, as a reader sees it while the writer is still open."""

    @abstractmethod
    def close(self) -> None: ...


class Store(Series):
    name = "meshstore"

    def __init__(self, folder: Path) -> None:
        self._store = meshstore.open(folder / "steps.mst", "w")
        with self._store.transaction() as model:
            points = np.random.default_rng(1).random((NODES, 3))
            model.add_part("p", points, {"tet4": np.arange(NODES - 1).reshape(-1, 4)})

    def append(self, step: int, values: Array) -> None:
        with self._store.transaction() as model:
            model.add_step(step).set("T", values, instance="p")

    def last(self) -> Array:
        with meshstore.open(self._store.path) as reader:
            return reader.model().steps[-1].get("T", "p").copy()

    def close(self) -> None:
        self._store.close()


class Plain(Series):
    name = "write and fdatasync"

    def __init__(self, folder: Path) -> None:
        self._path = folder / "steps.bin"
        self._file = self._path.open("wb", buffering=0)

    def append(self, step: int, values: Array) -> None:
        self._file.write(values.data)
        os.fdatasync(self._file.fileno())

    def last(self) -> Array:
        return np.fromfile(self._path, offset=self._file.tell() - 8 * NODES)

    def close(self) -> None:
        self._file.close()


class Sqlite(Series):
    name = "SQLite, WAL, synchronous=FULL"

    def __init__(self, folder: Path) -> None:
        self._path = folder / "steps.db"
        self._database = sqlite3.connect(self._path, isolation_level=None)
        self._database.execute("PRAGMA journal_mode=WAL")
        self._database.execute("PRAGMA synchronous=FULL")
        self._database.execute("CREATE TABLE steps (step INTEGER PRIMARY KEY, field BLOB)")

    def append(self, step: int, values: Array) -> None:
        self._database.execute("INSERT INTO steps VALUES (?, ?)", (step, values.data))

    def last(self) -> Array:
        with contextlib.closing(sqlite3.connect(self._path)) as reader:
            (field,) = reader.execute("SELECT field FROM steps ORDER BY step DESC LIMIT 1").fetchone()
        return np.frombuffer(field)

    def close(self) -> None:
        self._database.close()


class Adios2(Series):
    """The BP5 engine. It never syncs, so the three files that a step adds to are synced from outside."""

    name = "ADIOS2, its files synced"

    def __init__(self, folder: Path) -> None:
        self._path = folder / "steps.bp"
        self._stream = adios2.Stream(os.fspath(self._path), "w")
        self._write(np.zeros(NODES))
        self._descriptors = [os.open(self._path / name, os.O_RDONLY) for name in ("data.0", "md.0", "md.idx")]

    def _write(self, values: Array) -> None:
        self._stream.begin_step()
        self._stream.write("T", values, [NODES], [0], [NODES])
        self._stream.end_step()

    def append(self, step: int, values: Array) -> None:
        self._write(values)
        for descriptor in self._descriptors:
            os.fdatasync(descriptor)

    def last(self) -> Array:
        with adios2.FileReader(os.fspath(self._path)) as reader:
            return np.asarray(reader.read("T", step_selection=[reader.num_steps() - 1, 1])).reshape(-1)

    def close(self) -> None:
        self._stream.close()
        for descriptor in self._descriptors:
            os.close(descriptor)


class Solver:
    """Appends new values to a series, and counts the steps."""

    def __init__(self, series: Series) -> None:
        self.series = series
        self._steps = 0
        self._random = np.random.default_rng(1)
        self._values = np.empty(NODES)

    def _solve(self) -> None:
        self._steps += 1
        self._random.random(out=self._values)

    def trial(self) -> Trial:
        return Trial(lambda: self.series.append(self._steps, self._values), before=self._solve)

    def run_to(self, step: int) -> None:
        while self._steps < step:
            self.trial().cost()

    def check(self) -> None:
        require(np.array_equal(self.series.last(), self._values), f"{self.series.name} has lost the last step")


def commits(bench: Bench) -> Iterator[Row]:
    """Each peer takes turns with a store of its own, and both have the same steps behind them."""
    for peer, bar in ((Plain, 1.5), (Sqlite, None), (Adios2, None)):
        folder = bench.scratch / peer.__name__
        folder.mkdir()
        with contextlib.closing(Store(folder)) as store, contextlib.closing(peer(folder)) as other:
            solvers = Solver(store), Solver(other)
            for step in (10, bench.scaled(STEPS)):
                for solver in solvers:
                    solver.run_to(step)
                ours, theirs = race(201, *(solver.trial() for solver in solvers))
                for solver in solvers:
                    solver.check()
                yield Row(f"Commit 25 KB, from step {step:,}", other.name, ours, theirs, bar=bar)
