"""How a store's file is opened, and found again by another process."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from . import _convert, _native
from ._convert import Path
from .errors import AlreadyExistsError, NotFoundError, _about_file, _from_native

TIMEOUT = 30.0
"""The seconds to wait for another writer, unless the user chooses."""


def options(
    mode: str,
    writer_timeout: float | None = TIMEOUT,
    compression: str | None = None,
    memory_budget: int | str | None = None,
    plain_reads: bool = False,
    assume_exclusive: bool = False,
) -> dict[str, Any]:
    return {
        "mode": mode,
        "compression": compression or "none",
        "memory_budget": _convert.byte_count(memory_budget),
        "plain_reads": plain_reads,
        "assume_exclusive": assume_exclusive,
        "writer_timeout": writer_timeout,
    }


@contextlib.contextmanager
def opening(path: Path) -> Iterator[str]:
    """Gives the name of a store's file, for a call in which nothing but that name can exist already."""
    with _about_file(_convert.path_name(path)) as name:
        try:
            yield name
        except AlreadyExistsError as error:
            raise _from_native("Io", "AlreadyExists", str(error)) from None


class Origin(NamedTuple):
    """The revision that a model is, which is all that its pickle holds."""

    path: str
    store_id: int
    revision: int
    memory_budget: int | None
    plain_reads: bool

    def reopen(self) -> _native.Model:
        with opening(self.path) as name:
            store = _native.Store(name, options("r", memory_budget=self.memory_budget, plain_reads=self.plain_reads))
        if store.id() != self.store_id:
            raise NotFoundError(f"{self.path}: the store has been replaced by another since the model was pickled")
        return store.model(self.revision)[0]
