"""The figures of the Rust benchmarks, read from what they print."""

from __future__ import annotations

import os
import re
import subprocess
from collections.abc import Callable, Iterator

from .measure import Bench, Row

# What `report` and `report_alone` of common/mod.rs print.
_COMPARED = re.compile(r"(.+); (.+): (\S+) (.) / (\S+) . = \S+, \w+ (\S+)x")


def _row(line: str) -> Row:
    if found := _COMPARED.fullmatch(line):
        job, against, ours, unit, theirs, bar = found.groups()
        return Row(job, against, float(ours), float(theirs), unit, float(bar))
    job, _, seconds = line.removesuffix(" s").rpartition(": ")
    return Row(job, "", float(seconds), 0)


def benchmark(name: str) -> Callable[[Bench], Iterator[Row]]:
    def section(bench: Bench) -> Iterator[Row]:
        environment = os.environ | {"TMPDIR": os.fspath(bench.scratch)}
        output = subprocess.check_output([bench.programs.benchmark(name)], env=environment, text=True)
        return map(_row, output.splitlines())

    return section
