"""Figures as Markdown tables, and their places in the manual."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path

from .measure import Row, require

_PEERS = (
    "ADIOS2",
    "Exodus",
    "h5py",
    "Icechunk",
    "Kratos",
    "meshio",
    "MOAB",
    "ParaView",
    "pyvista",
    "SQLite",
    "std HashMap",
    "VTK",
)
_UNITS = {
    "": [(1.0, "")],
    "s": [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")],
    "B": [(1e9, "GB"), (1e6, "MB"), (1e3, "KB"), (1, "B")],
}


def quantity(value: float, unit: str) -> str:
    """With three digits."""
    rounded = float(f"{value:.3g}")
    size, name = next((step for step in _UNITS[unit] if rounded >= step[0]), _UNITS[unit][-1])
    return f"{rounded / size:.3g} {name}".strip()


def times(ratio: float) -> str:
    return f"{ratio:.2f}x" if ratio >= 0.1 else f"{ratio:.2g}x"


def is_against_peer(row: Row) -> bool:
    """Whether the other figure is another system's, and not a bound or meshstore's own in another case."""
    return row.against.startswith(_PEERS)


def loses(row: Row) -> bool:
    return is_against_peer(row) and round(row.ratio, 2) > 1


def line(row: Row) -> str:
    cells = [row.job, row.against, quantity(row.ours, row.unit), "", ""]
    if row.against:
        cells[3:] = quantity(row.theirs, row.unit), f"**{times(row.ratio)}**" if loses(row) else times(row.ratio)
    return f"| {' | '.join(cells)} |"


def verdict(row: Row) -> str:
    """What a run prints after the row's line."""
    if row.bar is None:
        return ""
    goal = f"{row.bar:g}x" if row.against else quantity(row.bar * row.theirs, row.unit)
    return f" MISSES {goal} by {max(row.ratio / row.bar - 1, 0.01):.0%}" if row.misses else f" within {goal}"


def table(rows: Iterable[Row]) -> str:
    head = ["| Job | Against | meshstore | Other | Ratio |", "|---|---|--:|--:|--:|"]
    return "\n".join([*head, *map(line, rows)])


def machine(folder: Path) -> str:
    """The hardware, and the file system that holds `folder`."""
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    mounts = [mount.split() for mount in Path("/proc/self/mounts").read_text().splitlines()]
    mount = max((mount for mount in mounts if folder.is_relative_to(mount[1])), key=lambda mount: len(mount[1]))
    return (
        f"Measured on {len(os.sched_getaffinity(0))} cores of {named[1] if named else os.uname().machine}, with "
        f"{memory / 2**30:.0f} GiB of memory, {mount[2]} and Linux {os.uname().release.partition('-')[0]}."
    )


def fill(page: Path, texts: dict[str, str]) -> None:
    """Puts each text between the page's `<!-- name -->` and the next `<!-- end -->`."""
    content = page.read_text()
    for name, text in texts.items():
        before, mark, rest = content.partition(f"<!-- {name} -->")
        require(mark, f"{page} has no place for {name}")
        content = f"{before}{mark}\n{text}\n{rest[rest.index('<!-- end -->') :]}"
    page.write_text(content)
