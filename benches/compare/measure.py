"""The method: contenders take turns, each result is checked, and the median counts."""

from __future__ import annotations

import ctypes
import functools
import gc
import os
import random
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from .programs import Programs
from .workload import Mesh, Workload


class Row(NamedTuple):
    """One comparison. `unit` is "s", "B" or "" for a count. A figure that stands alone is against nothing.

    `bar` is the highest ratio that we aim for. The run tells of a miss, and the manual has the figures alone.
    """

    job: str
    against: str
    ours: float
    theirs: float
    unit: str = "s"
    bar: float | None = None

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs

    @property
    def misses(self) -> bool:
        return self.bar is not None and self.ratio > self.bar


@dataclass(frozen=True)
class Bench:
    """What every section is given."""

    cache: Path
    programs: Programs
    scratch: Path
    scale: float

    @functools.cached_property
    def workload(self) -> Workload:
        return Workload.cached(self.cache, self.scale)

    @functools.cached_property
    def mesh(self) -> Mesh:
        return self.workload.mesh()

    def scaled(self, count: int) -> int:
        """A number of parts or steps, which is smaller in a run at a small scale."""
        return round(count * min(self.scale, 1))

    def command(self, *arguments: str | Path) -> list[str]:
        return [str(self.programs.command()), *map(str, arguments)]

    def run(self, *arguments: str | Path) -> None:
        """Runs the `meshstore` command."""
        subprocess.run(self.command(*arguments), check=True, stdout=subprocess.DEVNULL)


class Trial(NamedTuple):
    """A contender's turn. Only `work` is timed; `after` checks what it gave, and cleans up."""

    work: Callable[[], Any]
    after: Callable[[Any], object] = lambda _: None
    before: Callable[[], object] = lambda: None

    def cost(self, clock: Callable[[], float] = time.perf_counter) -> float:
        """How far `clock` goes on during `work`."""
        self.before()
        start = clock()
        result = self.work()
        cost = clock() - start
        self.after(result)
        return cost

    def peak(self) -> int:
        """The most bytes by which `work` raises this process's resident memory, mapped pages included."""
        self.before()
        gc.collect()
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        start = _high_water()
        result = self.work()
        peak = _high_water() - start
        self.after(result)
        return peak


def _high_water() -> int:
    return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


def bytes_written() -> int:
    """A clock that counts the bytes which this process has handed to the system to write."""
    return int(Path("/proc/self/io").read_text().partition("wchar:")[2].split()[0])


def race(
    rounds: int,
    *trials: Trial,
    clock: Callable[[], float] = time.perf_counter,
    average: Callable[[list[float]], float] = statistics.median,
) -> list[float]:
    """The average cost of each trial. Each round has its own order, as a turn may cool the next one's caches."""
    costs: list[list[float]] = [[] for _ in trials]
    order = random.Random(1)
    for _ in range(rounds):
        for place in order.sample(range(len(trials)), len(trials)):
            costs[place].append(trials[place].cost(clock))
    return [average(each) for each in costs]


def peak_of_command(command: list[str]) -> int:
    """The most bytes that a program has resident. A child inherits its parent's peak, so a small parent starts it."""
    parent = "import os, sys; _, e, use = os.wait4(os.spawnv(1, sys.argv[1], sys.argv[1:]), 0); print(e, use.ru_maxrss)"
    output = subprocess.run([sys.executable, "-S", "-c", parent, *command], check=True, capture_output=True).stdout
    status, kibibytes = map(int, output.split()[-2:])
    require(status == 0, f"{command} failed")
    return 1024 * kibibytes


def require(holds: object, failure: str) -> None:
    if not holds:
        raise RuntimeError(failure)


def _entries(path: Path) -> list[Path]:
    return [*path.rglob("*"), path] if path.is_dir() else [path]


def _with_each(path: Path, call: Callable[[int], None]) -> None:
    for entry in _entries(path):
        descriptor = os.open(entry, os.O_RDONLY)
        call(descriptor)
        os.close(descriptor)


def sync(path: Path) -> None:
    """Makes a file, or a folder with all that it holds, durable."""
    _with_each(path, os.fsync)


def evict(path: Path) -> None:
    """Drops a file or a folder from the page cache."""
    gc.collect()
    _with_each(path, lambda descriptor: os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED))


def size(path: Path) -> int:
    return sum(entry.stat().st_size for entry in _entries(path) if entry.is_file())


def remove(path: Path) -> None:
    """Deletes a file or a folder, and waits for that, so that the next contender does not pay for it."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
    descriptor = os.open(path.parent, os.O_RDONLY)
    os.fsync(descriptor)
    os.close(descriptor)
