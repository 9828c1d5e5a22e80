"""The keyword arguments that several calls share, for type checkers. The calls' docstrings explain them."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from ._block import CellType
from ._column import Column
from ._range import Range
from ._steps import Step
from ._value_tests import Where

StepChoice: TypeAlias = int | Literal["none"] | None


class BlockLabels(TypedDict, total=False):
    kind: str
    ids: ArrayLike | Column | None
    type_name: str | None
    properties: ArrayLike | Column | None
    entities: ArrayLike | Column | None
    parents: ArrayLike | None
    boundary_count: int
    attributes: Mapping[str, Any] | None


class PartOptions(TypedDict, total=False):
    node_ids: ArrayLike | Column | None
    node_order: str
    node_entities: ArrayLike | Column | None
    hierarchy: ArrayLike | None


class Rules(TypedDict, total=False):
    instances: str | Iterable[str] | None
    parts: str | Iterable[str] | None
    bodies: str | Iterable[str] | None
    cell_types: CellType | Iterable[CellType] | None
    properties: ArrayLike | None
    set: str | None
    within: Range | None
    leaves: bool
    without_mid_sides: bool
    where: Where | None
    step: Step | None


class Selection(TypedDict, total=False):
    configuration: str | None
    part: str | None
    step: StepChoice
    all_levels: bool


class WriteOptions(Selection, total=False):
    format: str | None
    binary: bool | None
    compress: bool
    analysis: bool
