"""Checkpoints in which each MPI rank writes its own arrays into the one file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from . import _access, _convert, _native, _store
from ._convert import Path
from ._model import Model
from ._ranks import together, world
from .errors import InvalidError, WrongTypeError, _about_file

if TYPE_CHECKING:
    from typing_extensions import Self


class Restart(NamedTuple):
    """What a rank goes on from."""

    revision: int
    """The number of the checkpoint's revision."""
    whole: Model
    """The whole checkpoint, frozen. Only what is touched is read."""
    parts: list[str]
    """The names of the parts that were dealt to this rank."""
    own: Model
    """A model to go on with: those parts and their instances, and all attributes and properties, without steps."""


class Checkpoints:
    """A series of checkpoints in one store. Every rank makes one, and all its calls but `close` are collective.

    Keep it and the rank's model from one checkpoint to the next: a checkpoint then costs only what has changed.
    Whatever fails on one rank raises on all: a `RankError` for a bad argument, and otherwise the usual exception, with
    the rank in its message.
    """

    def __init__(
        self,
        path: Path,
        comm: Any = None,
        *,
        keep: int | None = None,
        append_steps: bool = False,
        compression: str | None = None,
        plain_writes: bool = False,
        writer_timeout: float | None = _access.TIMEOUT,
        assume_exclusive: bool = False,
    ) -> None:
        """Opens nothing yet. The store is created by the first checkpoint, if need be.

        keep: Sets how many revisions the store keeps.
        append_steps: Keep the store's steps that are earlier than the ranks' own, which then need hold only the newest.
        plain_writes: Write with the system's own calls instead of MPI-IO.

        The other keywords are those of `meshstore.open`.
        """
        self._comm = world() if comm is None else comm
        with together(self._comm):
            keep = _convert.optional_whole(keep, "keep")
            if keep == 0:
                raise InvalidError("a store keeps at least one revision")
            self._path = _convert.path_name(path)
            options = _access.options("a", writer_timeout, compression, assume_exclusive=assume_exclusive)
            native = _native.Checkpoints(self._path, options, keep, append_steps, plain_writes)
        self._handle: _native.Checkpoints | None = native

    def _open(self) -> _native.Checkpoints:
        if self._handle is None:
            raise InvalidError(f"{self._path}: the checkpoints are closed")
        return self._handle

    def write(self, model: Model, message: str = "") -> int:
        """Commits the union of all ranks' models as the store's next revision, and gives its number.

        The ranks name their parts differently and have their steps at the same times. A rank's model may be empty.
        """
        with together(self._comm):
            if not isinstance(model, Model):
                raise WrongTypeError(f"a checkpoint is made of models, not of {type(model).__name__}")
            native, message = self._open(), _store._message(message)
        with _about_file(self._path):
            return native.write(self._comm, _MpiFile, model._native, message)

    def restart(self, revision: int | str | None = None) -> Restart | None:
        """Opens the newest checkpoint, or that revision, and deals its parts out. None if nothing has been committed."""
        with together(self._comm):
            native = self._open()
            if isinstance(revision, str):
                with _store.open(self._path) as store:
                    revision = store._number(revision)
            number = _convert.optional_whole(revision, "a revision")
        with _about_file(self._path):
            found = native.restart(self._comm, number)
        if found is None:
            return None
        number, whole, parts, own = found
        return Restart(number, Model._of(whole), parts, Model._of(own))

    def close(self) -> None:
        """Lets go of the store. Models stay valid."""
        self._handle = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _MpiFile:
    """The store's file, which this rank opens alone: a collective open that fails on some ranks can hang the others."""

    def __init__(self, path: str) -> None:
        from mpi4py import MPI

        self._file = MPI.File.Open(MPI.COMM_SELF, path, MPI.MODE_WRONLY)
        self._status = MPI.Status()

    def write_at(self, offset: int, data: bytes) -> None:
        self._file.Write_at(offset, data, self._status)
        if self._status.Get_count() != len(data):
            raise OSError(f"MPI-IO did not write all of {len(data)} bytes; the disk may be full")

    def sync(self) -> None:
        self._file.Sync()

    def close(self) -> None:
        self._file.Close()
