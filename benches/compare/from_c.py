"""A save and a step commit from a C program, against the same from a Rust program."""

from __future__ import annotations

import statistics
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .measure import Bench, Row, Trial, race, remove, require


class Job(NamedTuple):
    title: str
    rounds: int
    bar: float | None


ROOT = Path(__file__).parents[2]
SIDE = 126
"""The nodes along an edge of the mesh that is saved, which takes 110 MB."""
PAIRS = 5
"""How many times both programs are started. Where a process's memory happens to lie moves all its times alike."""
JOBS = {
    "commit": Job("Commit 25 KB from C", 401, 1.05),
    "save": Job("Save a model from C", 15, 1.05),
    "build and save": Job("Build a model from a solver's arrays in C, and save it", 5, None),
}


def _c_caller(bench: Bench) -> Path:
    """benches/caller.c, on the shared library as `tools/c/install` builds it."""
    program = bench.programs.folder / "caller-c"
    if bench.programs.rebuild:
        prefix = bench.programs.folder.resolve() / "prefix"
        subprocess.run([ROOT / "tools/c/install", prefix], check=True, stdout=subprocess.DEVNULL)
        flags = [f"-I{prefix}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib", "-lmeshstore", "-lm"]
        subprocess.run(["cc", "-O2", ROOT / "benches/caller.c", *flags, "-o", program], check=True)
    return program


class Stopwatch:
    """A clock that goes on by the times that the programs measure themselves, which leaves out the pipes."""

    def __init__(self) -> None:
        self._seconds = 0.0

    def __call__(self) -> float:
        return self._seconds

    def trial(self, caller: subprocess.Popen[str], job: str) -> Trial:
        def work() -> None:
            assert caller.stdin and caller.stdout
            print(job, file=caller.stdin, flush=True)
            self._seconds += float(caller.stdout.readline())

        return Trial(work)


def _start(program: Path, folder: Path, side: int) -> subprocess.Popen[str]:
    folder.mkdir()
    return subprocess.Popen([program, folder, str(side)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def _race_a_pair(bench: Bench, c_caller: Path) -> dict[str, list[float]]:
    """The times of C and of Rust for each job, in one new process each."""
    side = max(2, round(SIDE * bench.scale ** (1 / 3)))
    ours, theirs = bench.scratch / "c", bench.scratch / "rust"
    stopwatch = Stopwatch()
    times = {}
    with _start(c_caller, ours, side) as c, _start(bench.programs.benchmark("caller"), theirs, side) as rust:
        for name, job in JOBS.items():
            trials = stopwatch.trial(c, name), stopwatch.trial(rust, name)
            times[name] = race(max(3, bench.scaled(job.rounds)), *trials, clock=stopwatch)
    for name in ("steps.mst", "saved.mst"):
        differs = subprocess.run(bench.command("diff", ours / name, theirs / name), check=False, capture_output=True)
        require(differs.returncode == 0, f"C and Rust wrote different models to {name}")
    remove(ours)
    remove(theirs)
    return times


def from_c(bench: Bench) -> Iterator[Row]:
    c_caller = _c_caller(bench)
    pairs = [_race_a_pair(bench, c_caller) for _ in range(PAIRS)]
    for name, job in JOBS.items():
        in_c = statistics.median(times[name][0] for times in pairs)
        in_rust = statistics.median(times[name][1] for times in pairs)
        yield Row(job.title, "the same from Rust", in_c, in_rust, bar=job.bar)
