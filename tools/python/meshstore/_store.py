"""Stores and their transactions."""

from __future__ import annotations

import os
import pathlib
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timezone
from typing import TYPE_CHECKING, Any

from . import _access, _convert, _native, _outlines, _progress, _remote, _text
from ._access import TIMEOUT, Origin
from ._convert import Path
from ._memory import Memory
from ._model import Model
from ._progress import Progress
from ._results import Damage, Revision, StoreSize, Verification
from .errors import BusyError, InvalidError, NotFoundError, WrongTypeError, _about_file

if TYPE_CHECKING:
    from typing_extensions import Self


def _message(message: str) -> str:
    """Refuses a bad message before any work depends on it."""
    if not isinstance(message, str):
        raise WrongTypeError(f"a commit's message is text, not {message!r}")
    # A file's name may hold surrogates, which have no UTF-8.
    return message if message.isascii() else message.encode(errors="replace").decode()


def _this_thread() -> tuple[int, int]:
    return _native.process_id(), threading.get_ident()


class Transaction(Model):
    """The newest model of a store, open for change. It is a `Model` in every other way.

    As a context manager it commits on exit, and rolls back on an exception. Until then other writers wait, and readers
    see the commit before. Afterwards only `revision` and the arrays that it gave can be used.
    """

    def __init__(self, native: _native.Model, message: str) -> None:
        self._adopt(native)
        self.message = message
        """What the commit will say of itself."""
        self._committed: int | None = None
        self._owner: tuple[int, int] | None = _this_thread()

    @property
    def revision(self) -> int | None:
        """The number of the revision that it made, once it has."""
        return self._committed

    def commit(self, message: str | None = None) -> int:
        """Makes the model the store's next revision, and gives its number. When this returns, it is on the disk."""
        message = _message(self.message if message is None else message)
        try:
            self._committed = self._native.commit(message)
        except BaseException:
            self.rollback()
            raise
        self._owner = None
        return self._committed

    def rollback(self) -> None:
        """Leaves the store as it was, unless the transaction has ended already."""
        self._native.rollback()
        self._owner = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        try:
            if error is None and self._owner is not None:
                self.commit()
        finally:
            if self._committed is None:
                self.rollback()


class Store(_text.Outlined):
    """A file that holds a model and its history. Make one with `open`.

    Threads may share it, and any number of processes on one host may have the file open.

    Any call raises `InvalidError` once the store is closed, `DamagedError` if a checksum fails, or `FileError` if the
    system does. One that writes raises `ReadOnlyError` in mode "r", or `BusyError` if another writer keeps the store
    past the timeout.

    Examples:
        The examples of its methods each start from this one.

        >>> store = meshstore.open("run.mst", "w")
        >>> with store.transaction("mesh") as model:
        ...     part = model.add_part("bar", [[0, 0, 0], [1, 0, 0]], {"line2": [[0, 1]]})
        >>> with store.transaction("first step") as model:
        ...     model.add_step(0.1).set("T", [20.0, 60.0])
        >>> store.revisions
        [1, 2]
    """

    def __init__(self, path: Path, options: dict[str, Any]) -> None:
        with _access.Opening(path) as name:
            self._handle: _native.Store | None = _native.Store(name, options)
        self._path = self._open.path()
        if _native.is_url(name):
            _remote.remember(self._path, self.id, name, options["storage_options"])
        self._options = options
        self._transaction: Callable[[], Transaction | None] = lambda: None

    @property
    def _open(self) -> _native.Store:
        handle = self._handle
        if handle is None:
            raise InvalidError(f"{self._path}: the store is closed")
        return handle

    def _writer(self) -> _native.Store:
        """The handle, for a call that would wait in vain for this thread's own transaction."""
        transaction = self._transaction()
        if transaction is not None and transaction._owner == _this_thread():
            raise BusyError(f"{self._path}: this thread has a transaction open; commit it or roll it back first")
        return self._open

    def close(self) -> None:
        """Rolls back an open transaction. Models and arrays stay valid, and keep the file open until they go.

        Examples:
            >>> T = store.model().steps[0].get("T")
            >>> store.close()
            >>> T
            array([20., 60.])
        """
        handle, self._handle = self._handle, None
        if transaction := self._transaction():
            transaction._native.rollback()
        if handle is not None:
            handle.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        raise WrongTypeError("a store cannot be pickled; send store.model(), or the path")

    @property
    def closed(self) -> bool:
        """Whether it has been closed."""
        return self._handle is None

    @property
    def path(self) -> pathlib.Path | Any:
        """The absolute path of the file; or its URL as text, without any password or signature."""
        return self._path if _native.is_url(self._path) else pathlib.Path(self._path)

    @property
    def mode(self) -> str:
        """The mode that it was opened with."""
        return str(self._options["mode"])

    @property
    def id(self) -> int:
        """A random number that the store got when it was created. Compaction and copying keep it."""
        return self._open.id()

    @property
    def format_version(self) -> int:
        """The version of the file's format."""
        return self._open.format_version()

    @property
    def locking(self) -> str:
        """What the file system's locks allow: "shared" use, "exclusive" use, or "none"."""
        return self._open.locking()

    @property
    def memory(self) -> Memory:
        """The memory, and the budget, that its models share."""
        return Memory(self._open.memory())

    @property
    def size(self) -> StoreSize:
        """What the file is spent on."""
        return StoreSize(*self._open.size())

    def _number(self, revision: int | str) -> int:
        if isinstance(revision, str):
            return self._open.tagged(revision)
        if isinstance(revision, int) and revision < 0:
            raise NotFoundError(f"{self._path}: there is no revision {revision}; they are numbered from 1")
        return _convert.whole(revision, "a revision")

    def model(self, revision: int | str | None = None) -> Model:
        """The model of the newest commit, or of the revision with that number or tag, frozen. This reads no array.

        Raises:
            NotFoundError: There is no such tag, or no such revision is kept.

        Examples:
            >>> len(store.model().steps), len(store.model(revision=1).steps)
            (1, 0)
        """
        native, number, store_id = self._open.model(None if revision is None else self._number(revision))
        budget, plain_reads = self._options["memory_budget"], self._options["plain_reads"]
        settings = _remote.settings(self._options["storage_options"])
        return Model._of(native, Origin(self._path, store_id, number, budget, plain_reads, settings))

    def transaction(self, message: str = "") -> Transaction:
        """Begins a change to the newest model, once any other writer has finished.

        Raises:
            BusyError: Another writer kept the store past the timeout, or this thread has a transaction open.
            ReadOnlyError: The store was opened with "r".

        Examples:
            >>> with store.transaction("second step") as model:  # commits on exit, rolls back on an exception
            ...     model.add_step(0.2).set("T", [30.0, 50.0])
            >>> model.revision
            3
        """
        message = _message(message)
        transaction = Transaction(self._writer().transaction(), message)
        self._transaction = weakref.ref(transaction)
        return transaction

    @property
    def revision(self) -> int:
        """The number of the newest revision: 0 in an empty store, 1 after the first commit."""
        return self._open.revision()

    @property
    def revisions(self) -> list[int]:
        """The numbers of the revisions that are kept, oldest first."""
        return [revision[0] for revision in self._open.revisions()]

    def log(self) -> list[Revision]:
        """The revisions that are kept, oldest first, with their times, messages and tags.

        Examples:
            >>> [(revision.number, revision.message) for revision in store.log()]
            [(1, 'mesh'), (2, 'first step')]
        """
        return [
            Revision(number, datetime.fromtimestamp(seconds, timezone.utc), message, tags)
            for number, seconds, message, tags in self._open.revisions()
        ]

    @property
    def tags(self) -> dict[str, int]:
        """The revision that each tag names."""
        return {tag: revision.number for revision in self.log() for tag in revision.tags}

    def tag(self, revision: int | str, tag: str) -> None:
        """Names a revision, which is then kept until it loses the name.

        Raises:
            NotFoundError: No such revision is kept.

        Examples:
            >>> store.tag(1, "bare")
            >>> store.model("bare").revision
            1
        """
        self._writer().tag(self._number(revision), tag)

    def untag(self, tag: str) -> None:
        """Removes a tag."""
        self._writer().untag(tag)

    def revert(self, revision: int | str) -> int:
        """Commits the model of an earlier revision as a new one, and gives its number. Nothing is copied or lost.

        Raises:
            NotFoundError: No such revision is kept.

        Examples:
            >>> store.revert(1)
            3
            >>> len(store.model().steps)
            0
        """
        return self._writer().revert(self._number(revision))

    @property
    def retention(self) -> int | None:
        """How many of the newest revisions are kept beside the tagged ones, or None for all. Assign to change it.

        Raises:
            InvalidError: It is set to 0.

        Examples:
            >>> store.retention = 1
            >>> store.revisions
            [2]
        """
        return self._open.retention()

    @retention.setter
    def retention(self, keep: int | None) -> None:
        self._writer().set_retention(_convert.optional_whole(keep, "the retention"))

    def compact(self, *, keep: int | None = None, compression: str | None = None, progress: Progress = True) -> None:
        """Gives unused room back to the file system; with `keep`, also that of all but the newest and the tagged.

        `progress` is as for `Model.write`.

        Raises:
            InvalidError: `keep` is 0, or the compression is unknown.

        Examples:
            >>> store.compact(keep=1, compression="zstd")
            >>> store.revisions
            [2]
        """
        with _about_file(self._path), _progress.shown(progress, f"compacting {self._path}") as show:
            self._writer().compact(_convert.optional_whole(keep, "keep"), compression or "none", show)

    def verify(self, *, progress: Progress = True) -> Verification:
        """Checks every record and array of every revision against its checksums and its hash.

        Examples:
            >>> found = store.verify()  # damage is listed, not raised
            >>> found.revisions, found.damage
            (2, [])
        """
        with _progress.shown(progress, f"verifying {self._path}") as show:
            revisions, arrays, size, damage = self._open.verify(show)
        return Verification(revisions, arrays, size, [Damage(*item) for item in damage])

    def merge(self, shards: Iterable[Store | Path], message: str = "", *, progress: Progress = True) -> int:
        """Commits a revision that is the union of the newest revisions of `shards`, and gives its number.

        What the store held before stays in its history and is no part of the new revision. Arrays are copied as they
        are stored, and those that the store has already are not written again. Give many shards by their paths:
        those take a bounded number of file descriptors. `progress` is as for `Model.write`.

        Raises:
            AlreadyExistsError: Two shards have a part or an instance of one name.
            InvalidError: The shards disagree on the times of their steps.
            FileError: A shard cannot be read.

        Examples:
            >>> for name in ("left", "right"):
            ...     shard = meshstore.Model()
            ...     part = shard.add_part(name, [[0, 0, 0]])
            ...     shard.save(f"{name}.mst")
            >>> store.merge(["left.mst", "right.mst"], "both")
            3
            >>> list(store.model().parts)
            ['left', 'right']
        """
        if isinstance(shards, str | bytes | os.PathLike | Store):
            raise WrongTypeError("give a list of shards")
        sources = [shard._open if isinstance(shard, Store) else _convert.path_name(shard) for shard in shards]
        with _progress.shown(progress, f"merging into {self._path}") as show:
            return self._writer().merge(sources, message, show)

    def _describe(self) -> str:
        return f"{self._path!r} ({'closed' if self.closed else f'mode {self.mode}, revision {self.revision}'})"

    def _outline(self) -> Iterable[_text.Branch]:
        return _outlines.of_store(self)


def open(
    path: Path,
    mode: str = "r",
    *,
    memory_budget: int | str | None = None,
    compression: str | None = None,
    writer_timeout: float | None = TIMEOUT,
    plain_reads: bool = False,
    assume_exclusive: bool = False,
    storage_options: Mapping[str, Any] | None = None,
) -> Store:
    """Opens a store. This reads no part, step or array.

    path: A file; or, for reading, an http://, https:// or s3:// URL.
    mode: As in h5py: "r" reads, "r+" also writes, "a" creates it if need be, "w" replaces it, "x" creates it or fails.
    memory_budget: Bytes, or a size such as "256MiB", for all its models together.
    compression: "zstd" compresses new arrays, which are then decoded into memory rather than mapped. "small" takes
        less room and longer to write.
    writer_timeout: The seconds to wait for another writer; None waits for ever.
    plain_reads: Read arrays rather than map them, for a file that another program or host may change.
    assume_exclusive: Go on where the file system has no locks, or its locks fail. You see to it that no writer shares
        the store with anyone. MESHSTORE_ASSUME_EXCLUSIVE=1 in the environment does the same for every call.
    storage_options: For a URL: `timeout` in seconds, `retries` and `ca_file`; for S3 also `endpoint_url`, `region`,
        `key`, `secret`, `token` and `anon`. What is not given comes from the usual environment variables.
    """
    options = _access.options(
        mode, writer_timeout, compression, memory_budget, plain_reads, assume_exclusive, storage_options
    )
    return Store(path, options)


def load(path: Path) -> Model:
    """Reads the whole of a store's newest revision into memory, as a model that can be edited, and closes the file."""
    with _access.Opening(path) as name:
        return Model._of(_native.load(name))


def is_store(path: Path) -> bool:
    """Whether the file begins as a store does, of whatever version and in whatever health."""
    return _native.is_store(_convert.path_name(path))
