"""The soundness and the quality of a mesh."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ._values import EntityRef


class QualitySummary(NamedTuple):
    """One measure of quality over some cells."""

    min: float
    mean: float
    max: float
    worst: list[tuple[EntityRef, float]]
    """The ten worst cells with their values, the worst first."""


class ShapeQuality(NamedTuple):
    """The quality of the cells of one shape."""

    cells: int
    scaled_jacobian: QualitySummary
    aspect_ratio: QualitySummary


class MeshCheck(NamedTuple):
    """How many cells or nodes of a mesh have each fault. It is false if a cell is inverted, here or among `others`."""

    inverted: int
    """Cells that are inside out, or folded over at a corner."""
    inside_out: int
    """Those of the inverted cells that `Model.oriented` turns round."""
    degenerate: int
    """The other cells that are flat, have an edge of no length, or have a coordinate that is not finite."""
    unchecked: int
    """Cells whose shape is not known."""
    duplicate_nodes: int
    """Nodes that lie on an earlier node of their instance."""
    unused_nodes: int
    first: dict[str, list[EntityRef]]
    """The first ten entities with each of those faults."""
    quality: dict[str, ShapeQuality]
    """By shape, such as "tet"."""
    others: Mapping[str, MeshCheck]
    """From `Model.check`: the other configurations and the older meshes of steps, by where they are."""

    def __bool__(self) -> bool:
        return not self.inverted and all(self.others.values())


def _summary(native: dict[str, Any]) -> QualitySummary:
    worst = [(EntityRef(*cell), value) for cell, value in native["worst"]]
    return QualitySummary(native["min"], native["mean"], native["max"], worst)


def mesh_check(native: dict[str, Any], others: Mapping[str, MeshCheck]) -> MeshCheck:
    counts = {name: count for name, count, _ in native["faults"]}
    first = {name: [EntityRef(*entity) for entity in entities] for name, _, entities in native["faults"]}
    quality = {
        shape: ShapeQuality(cells, _summary(jacobian), _summary(aspect))
        for shape, cells, jacobian, aspect in native["quality"]
    }
    return MeshCheck(**counts, first=first, quality=quality, others=others)
