"""Models from and to other programs' files and objects."""

from __future__ import annotations

from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _convert, _native, _store_files
from ._convert import Path
from ._model import Model
from ._progress import Progress

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import WriteOptions


class Format(NamedTuple):
    """A file format that meshes are exchanged in."""

    name: str
    extensions: list[str]
    is_writable: bool


FORMATS = MappingProxyType({format[0]: Format(*format) for format in _native.formats()})
"""The formats that `read` and `write` know, by name."""


def read(
    path: Path,
    *,
    format: str | None = None,
    name: str | None = None,
    series: bool = False,
    memory_budget: int | str | None = None,
    progress: Progress = True,
) -> Model:
    """Reads a mesh file as a new model in memory. What the reader skips is warned of.

    The format is known by content, then by extension. `name` is that of the part, where the file gives none.
    `progress` is as for `Model.write`. A store, or `STORE@REVISION`, gives a copy to edit that reads on first use.
    `series` is as for `Model.read`.
    """
    if _store_files.names_a_store(_convert.path_name(path), format):
        return Model._of(_store_files.model_in(_convert.path_name(path), memory_budget=memory_budget)).copy()
    model = Model(memory_budget=memory_budget)
    model.read(path, format=format, name=name, series=series, progress=progress)
    return model


def write(
    model: Model, path: Path, *, force: bool = False, progress: Progress = True, **options: Unpack[WriteOptions]
) -> None:
    """Writes a model as a mesh file or a new store; see `Model.write`."""
    model.write(path, force=force, progress=progress, **options)


def from_pyvista(grid: Any, name: str = "mesh") -> Model:
    """A model with one part, from any PyVista or VTK data set. It passes through a temporary file."""
    import tempfile

    from ._pyvista import as_file

    with tempfile.TemporaryDirectory() as folder:
        return read(as_file(grid, folder), name=name)


def from_meshio(mesh: Any, name: str = "mesh") -> Model:
    """A model with one part, from a `meshio.Mesh` with its data and sets."""
    from ._meshio import from_meshio

    model = Model()
    model.add_part(from_meshio(mesh, name))
    return model
