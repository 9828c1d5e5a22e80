"""Stores where a mesh file is expected, as the command takes them."""

from __future__ import annotations

from typing import Any

from . import _access, _native
from ._progress import Callback
from .errors import AlreadyExistsError, InvalidError


def names_a_store(path: str, format: str | None) -> bool:
    """Whether a path to read is a store or `STORE@REVISION`. A damaged store is best explained by its own error."""
    file, _ = _native.split_revision(path) or (path, None)
    return _native.is_url(file) or _native.is_store(file) or (format is None and _native.has_store_extension(file))


def model_in(path: str, revision: int | str | None = None, memory_budget: int | str | None = None) -> _native.Model:
    """The frozen model of a store or of `STORE@REVISION`. A revision is a number, also as text, or a tag."""
    if revision is None:
        path, revision = _native.split_revision(path) or (path, None)
    with _access.Opening(path) as name:
        store = _native.Store(name, _access.options("r", memory_budget=memory_budget))
    if isinstance(revision, str):
        revision = int(revision) if revision.isascii() and revision.isdigit() else store.tagged(revision)
    if revision is not None and not 0 <= revision < 2**64:
        raise InvalidError(f"{_native.without_secrets(path)}: {revision} is no revision's number")
    return store.model(revision)[0]


def write(model: _native.Model, path: str, selection: dict[str, Any], force: bool, show: Callback | None) -> None:
    """Writes what is selected as a new store."""
    if not force and not _native.is_url(path) and _native.is_store(path):
        raise AlreadyExistsError(f"{path}: is a store; replace it and its history with force=True")
    options = _access.options("w", compression="zstd" if selection["compress"] else None)
    _native.save(_native.chosen(model, selection), path, options, show)
