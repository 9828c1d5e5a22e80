"""A save and a step commit from a C program, against the same from a Rust program."""

from __future__ import annotations

import subprocess
from collections.abc import Iterator
from pathlib import Path

from .measure import Bench, Row, Trial, race, require

ROOT = Path(__file__).parents[2]
SIDE = 126
"""The nodes along an edge of the mesh that is saved, which takes 110 MB."""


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


def from_c(bench: Bench) -> Iterator[Row]:
    side = max(2, round(SIDE * bench.scale ** (1 / 3)))
    ours, theirs = bench.scratch / "c", bench.scratch / "rust"
    stopwatch = Stopwatch()
    with _start(_c_caller(bench), ours, side) as c, _start(bench.programs.benchmark("caller"), theirs, side) as rust:
        for job, name, rounds, bar in (
            ("commit", "Commit 25 KB from C", max(3, bench.scaled(2001)), 1.05),
            ("save", "Save a model from C", 21, 1.05),
            ("build and save", "Build a model from a solver's arrays in C, and save it", 21, None),
        ):
            in_c, in_rust = race(rounds, stopwatch.trial(c, job), stopwatch.trial(rust, job), clock=stopwatch)
            yield Row(name, "the same from Rust", in_c, in_rust, bar=bar)
    for name in ("steps.mst", "saved.mst"):
        differs = subprocess.run(bench.command("diff", ours / name, theirs / name), check=False, capture_output=True)
        require(differs.returncode == 0, f"C and Rust wrote different models to {name}")
