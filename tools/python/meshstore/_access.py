"""How a store's file is opened, and found again by another process."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from . import _convert, _native, _remote
from ._convert import Path
from .errors import AlreadyExistsError, FileError, NotFoundError, _from_native, _naming_file

TIMEOUT = 30.0
"""The seconds to wait for another writer, unless the user chooses."""


def options(
    mode: str,
    writer_timeout: float | None = TIMEOUT,
    compression: str | None = None,
    memory_budget: int | str | None = None,
    plain_reads: bool = False,
    assume_exclusive: bool = False,
    storage_options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    return {
        "mode": mode,
        "compression": compression or "none",
        "memory_budget": _convert.byte_count(memory_budget),
        "plain_reads": plain_reads,
        "assume_exclusive": assume_exclusive,
        "writer_timeout": writer_timeout,
        "storage_options": None if storage_options is None else _remote.checked(storage_options),
    }


class Opening:
    """Gives the name of a store's file, for a call in which nothing but that name can exist already.

    It is a class because a generator would take a tenth of the time that opening a store does.
    """

    def __init__(self, path: Path) -> None:
        self._name = _convert.path_name(path)

    def __enter__(self) -> str:
        return self._name

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, AlreadyExistsError):
            raise _naming_file(_from_native("Io", "AlreadyExists", str(error)), self._shown_name()) from None
        if isinstance(error, FileError):
            _naming_file(error, self._shown_name())

    def _shown_name(self) -> str:
        return _native.without_secrets(self._name)


class Origin(NamedTuple):
    """The revision that a model is, which is all that its pickle holds. No credential is among it."""

    path: str
    store_id: int
    revision: int
    memory_budget: int | None
    plain_reads: bool
    storage_settings: _remote.Settings = ()

    def open_store(self) -> _native.Store:
        url, credentials = _remote.recall(self.path, self.store_id)
        storage = {**dict(self.storage_settings), **credentials} or None
        reading = options("r", memory_budget=self.memory_budget, plain_reads=self.plain_reads, storage_options=storage)
        with Opening(url) as name:
            return _native.Store(name, reading)

    def reopen(self, store: _native.Store | None = None) -> _native.Model:
        store = store or self.open_store()
        if store.id() != self.store_id:
            raise NotFoundError(f"{self.path}: the store has been replaced by another since the model was pickled")
        return store.model(self.revision)[0]
