"""Measures the sections that are asked for, and writes up all that has been measured."""

from __future__ import annotations

import argparse
import json
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from . import (
    chart,
    commits,
    from_c,
    growth,
    import_formats,
    imports,
    kratos,
    moab,
    one_large_part,
    probes,
    ranks,
    remote,
    report,
    rust,
    small,
    stores,
    viewers,
)
from .measure import Bench, Row
from .programs import Programs

DOCS = Path(__file__).parents[2] / "docs"


class Section(NamedTuple):
    """Rows that are measured together."""

    measure: Callable[[Bench], Iterator[Row]]
    table: str
    """The table of the manual that takes its rows."""


SECTIONS = {
    "durable-save": Section(stores.durable_save, "saving"),
    "later-save": Section(stores.later_save, "saving"),
    "scans": Section(stores.scans, "saving"),
    "commits": Section(commits.commits, "commits"),
    "formats": Section(stores.formats, "formats"),
    "moab": Section(moab.moab, "moab"),
    "kratos": Section(kratos.kratos, "kratos"),
    "compressed": Section(stores.compressed, "compression"),
    "small": Section(small.sizes, "compression"),
    "small-speed": Section(small.speeds, "compression"),
    "one-small-array": Section(stores.one_small_array, "small parts"),
    "small-parts": Section(stores.small_parts, "small parts"),
    "one-part-commits": Section(growth.one_part_commits, "growth"),
    "small-edits": Section(growth.small_edits, "growth"),
    "history": Section(growth.history, "growth"),
    "loops": Section(growth.loops, "growth"),
    "c": Section(from_c.from_c, "c"),
    "mpi": Section(ranks.checkpoints, "mpi"),
    "remote": Section(remote.remote, "remote"),
    "text-imports": Section(imports.text_imports, "imports"),
    "binary-import": Section(imports.binary_import, "imports"),
    "import-growth": Section(imports.import_growth, "imports"),
    "import-formats": Section(import_formats.import_formats, "imports"),
    "stored-mesh": Section(imports.stored_mesh, "stored mesh"),
    "one-large-part": Section(one_large_part.one_large_part, "one large part"),
    "paraview": Section(viewers.next_step, "paraview"),
    "probes": Section(probes.probes, "probes"),
    "views": Section(rust.benchmark("views"), "views"),
    "save": Section(rust.benchmark("save"), "rust store"),
    "steps": Section(rust.benchmark("steps"), "rust store"),
    "budget": Section(rust.benchmark("budget"), "rust budget"),
}
# Names for several sections at once.
GROUPS = {
    "uncompressed": ["durable-save", "later-save", "scans"],
    "imports": ["text-imports", "binary-import"],
    "growth": ["one-part-commits", "small-edits", "history", "loops"],
    "quick": ["commits", "one-part-commits", "one-small-array", "scans", "binary-import", "later-save"],
}


def write_up(figures: dict[str, list[Row]], machine: str) -> None:
    """Writes each table of the manual whose sections have all been measured. Once all have, it draws the chart too."""
    tables: dict[str, list[Row]] = {}
    for name, section in SECTIONS.items():
        tables.setdefault(section.table, []).extend(figures.get(name, []))
    incomplete = {section.table for name, section in SECTIONS.items() if name not in figures}
    texts = {name: report.table(rows) for name, rows in tables.items() if name not in incomplete}
    if not incomplete:
        texts["machine"] = machine
        chart.draw((row for rows in tables.values() for row in rows), DOCS / "images" / "performance.svg")
    report.fill(DOCS / "performance.md", texts)


def main() -> None:
    groups = "; ".join(f"{name} is {', '.join(sections)}" for name, sections in GROUPS.items())
    parser = argparse.ArgumentParser(prog="benches/run", epilog=f"Groups: {groups}.")
    parser.add_argument("--programs", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--rebuild", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("--cache", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--scale", type=float, default=1.0, help="the size of the mesh against the usual one")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)}, or a group")
    arguments = parser.parse_args()
    chosen = dict.fromkeys(name for given in arguments.sections or SECTIONS for name in GROUPS.get(given, [given]))
    if unknown := chosen.keys() - SECTIONS.keys():
        parser.error(f"there is no section {', '.join(unknown)}")

    arguments.cache.mkdir(parents=True, exist_ok=True)
    programs = Programs(arguments.programs, arguments.rebuild)
    kept = arguments.cache / f"figures-{arguments.scale:g}.json"
    figures = {k: [Row(*row) for row in v] for k, v in json.loads(kept.read_text() if kept.exists() else "{}").items()}
    print(report.table([]))
    for name in chosen:
        with tempfile.TemporaryDirectory(dir=arguments.cache) as scratch:
            figures[name] = []
            for row in SECTIONS[name].measure(Bench(arguments.cache, programs, Path(scratch), arguments.scale)):
                print(report.line(row) + report.verdict(row), flush=True)
                figures[name].append(row)
        kept.write_text(json.dumps(figures))
    if arguments.scale == 1:
        write_up(figures, report.machine(arguments.cache.resolve()))


main()
