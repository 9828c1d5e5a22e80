"""The chart: meshstore's time against that of each other system."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from .measure import Row
from .report import is_against_peer, loses, times

_FASTER, _SLOWER = "#2a6f97", "#d1701b"


def draw(all_rows: Iterable[Row], path: Path) -> None:
    rows = sorted((row for row in all_rows if row.unit == "s" and is_against_peer(row)), key=lambda row: row.ratio)
    figure = Figure(figsize=(10, 0.8 + 0.22 * len(rows)), layout="constrained")
    axes = figure.subplots()
    places = range(len(rows))
    colours = [_SLOWER if loses(row) else _FASTER for row in rows]
    axes.barh(places, [row.ratio - 1 for row in rows], 0.65, left=1, color=colours)
    axes.axvline(1, color="#333333", linewidth=0.8)
    for place, row in enumerate(rows):
        end = (max(row.ratio, 1), place)
        axes.annotate(times(row.ratio), end, (5, 0), textcoords="offset points", va="center", fontsize=8.5)
    axes.set_yticks(places, [f"{row.job}, against {row.against}" for row in rows], fontsize=8.5)
    axes.set(xscale="log", xlim=(rows[0].ratio / 1.5, 4 * max(rows[-1].ratio, 1)), ylim=(len(rows) - 0.4, -0.6))
    axes.set_xlabel("meshstore's time divided by the other's")
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(axis="y", length=0)
    path.parent.mkdir(exist_ok=True)
    with matplotlib.rc_context({"svg.hashsalt": "meshstore", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
