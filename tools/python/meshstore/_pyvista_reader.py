"""What `pyvista.read` calls for a store."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from . import _convert, _native, _pyvista, _store_files, _vtk
from ._model import Model


def read(
    path: str,
    /,
    *,
    step: int | None = None,
    variables: str | Iterable[str] | None = None,
    sets: bool | str | Iterable[str] = False,
    part: str | None = None,
    revision: int | str | None = None,
    configuration: str | None = None,
    domain: str | None = None,
) -> Any:
    """One step of a store, by default the last, as a `pyvista.UnstructuredGrid`.

    variables: Read only these.
    sets: Add an array for each of these sets, or for all, which is 1 on its members and 0 elsewhere.
    """
    model = Model._of(_store_files.model_in(_convert.path_name(path), revision))
    if domain is not None:
        model = model.with_steps_of(domain)
    if step is None and model.steps:
        on_configuration = (
            at for at in range(len(model.steps))[::-1] if model.steps[at].configuration == configuration
        )
        step = -1 if configuration is None else next(on_configuration, None)
    model = model.extract(configuration, part, step, variables=variables)
    if sets:
        names = list(model.sets) if sets is True else _convert.names(sets)
        model = Model._of(_native.with_set_marks(model._native, names))
    grid = _native.vtk_grid(model._native, model._selection(), _vtk.is_old())
    return _pyvista.to_pyvista(grid)
