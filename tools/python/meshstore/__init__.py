"""A transactional, memory-mapped store for finite-element meshes.

    with meshstore.open("run.mst", "w") as store:
        with store.transaction("mesh") as model:
            model.add_part("plate", points, {"tet4": cells})
            model.add_step(time=0.1).set("T", values)

    meshstore.open("run.mst").model().steps[-1].get("T")

Each class has its own help, as in `help(meshstore.Model)`:

    To keep a model     Store, Transaction, Revision, StoreSize, Verification, Damage, Memory, MemoryUsage
    To build one        Model, Part, PartBuilder, Body, Block, GeneralType, Sides, Instance, ArrayWriter
    To select           Set, Range, Entity, Domain
    For values          Steps, Step, Fields, Variable, Column, Description, Attributes, Value, EntityRef,
                        Properties, Table
    To query            Assembly, Cells, Search
    What calls report   Absorbed, Dropped, Difference, Interpolated, MeshCheck, QualitySummary, ShapeQuality, Format

Whatever is raised is a `meshstore.Error`; `help(meshstore.errors)` lists the kinds. `meshstore.mpi` writes checkpoints
from many ranks, and `meshstore.kratos` saves and restores Kratos models. `pyvista.read` and `xarray.open_dataset` open
a store, and so does ParaView with the plugin that the command `meshstore paraview` writes.
"""

import os as _os
import sys as _sys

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


def __dir__() -> list[str]:
    """All the names; but `help` gets no class, as it would print each in full with all that it inherits."""
    caller = _sys._getframe(1)
    while caller.f_back and caller.f_globals.get("__name__") == "inspect":
        caller = caller.f_back
    is_for_help = caller.f_code.co_name == "docmodule"
    return [name for name, item in globals().items() if not (is_for_help and isinstance(item, type))]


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
