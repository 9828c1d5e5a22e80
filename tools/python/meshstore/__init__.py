"""A transactional, memory-mapped store for finite-element meshes.

`open` gives a `Store`, whose `transaction` is a `Model` to edit and whose `model` is one to read.
`read` and `write` exchange models with other programs' files.
"""

import os as _os

from . import _native
from ._array_writer import ArrayWriter
from ._assembly import Assembly, Cells
from ._attributes import Attributes
from ._block import Block, GeneralType, Sides
from ._builder import PartBuilder
from ._check import MeshCheck, QualitySummary, ShapeQuality
from ._column import Column
from ._domains import Domain
from ._fields import Fields, Variable
from ._formats import FORMATS, Format, from_meshio, from_pyvista, read, write
from ._instance import Instance
from ._memory import Memory, MemoryUsage
from ._model import Model
from ._part import Body, Part
from ._probe import Interpolated
from ._properties import Properties, Table
from ._range import Entity, Range
from ._results import Absorbed, Damage, Description, Difference, Dropped, Revision, StoreSize, Verification
from ._search import Search
from ._set import Set
from ._steps import Step, Steps
from ._store import Store, Transaction, is_store, load, open
from ._values import EntityRef, Value
from .errors import (
    AlreadyExistsError,
    BusyError,
    DamagedError,
    Error,
    FileError,
    InvalidError,
    LimitError,
    MalformedError,
    NotFoundError,
    OutOfRangeError,
    ReadOnlyError,
    RemeshWarning,
    UnsupportedError,
    Warning,
    WrongTypeError,
)

__version__ = _native.VERSION

NO_INDEX = 2**32 - 1
"""In a part's connectivity, a missing mid-side node; in a hierarchy, no parent."""

NO_LABEL = 2**64 - 1
"""In place of an id or a label, none."""

if hasattr(_os, "register_at_fork"):
    _os.register_at_fork(
        before=_native.before_fork,
        after_in_parent=lambda: _native.after_fork(False),
        after_in_child=lambda: _native.after_fork(True),
    )

__all__ = [
    "FORMATS",
    "NO_INDEX",
    "NO_LABEL",
    "Absorbed",
    "AlreadyExistsError",
    "ArrayWriter",
    "Assembly",
    "Attributes",
    "Block",
    "Body",
    "BusyError",
    "Cells",
    "Column",
    "Damage",
    "DamagedError",
    "Description",
    "Difference",
    "Domain",
    "Dropped",
    "Entity",
    "EntityRef",
    "Error",
    "Fields",
    "FileError",
    "Format",
    "GeneralType",
    "Instance",
    "Interpolated",
    "InvalidError",
    "LimitError",
    "MalformedError",
    "Memory",
    "MemoryUsage",
    "MeshCheck",
    "Model",
    "NotFoundError",
    "OutOfRangeError",
    "Part",
    "PartBuilder",
    "Properties",
    "QualitySummary",
    "Range",
    "ReadOnlyError",
    "RemeshWarning",
    "Revision",
    "Search",
    "Set",
    "ShapeQuality",
    "Sides",
    "Step",
    "Steps",
    "Store",
    "StoreSize",
    "Table",
    "Transaction",
    "UnsupportedError",
    "Value",
    "Variable",
    "Verification",
    "Warning",
    "WrongTypeError",
    "from_meshio",
    "from_pyvista",
    "is_store",
    "load",
    "open",
    "read",
    "write",
]
