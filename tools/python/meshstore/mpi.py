"""Checkpoints of an MPI job.

With `Checkpoints`, each rank writes its own arrays into the one file. With `checkpoint`, each writes a shard and rank 0
copies them, which asks less of the file system. All calls are collective. They take an mpi4py communicator, by default
`COMM_WORLD`, and a path that all ranks see.
"""

from __future__ import annotations

import contextlib
import pathlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from . import _convert, _native, _store
from ._checkpoints import Checkpoints, Restart
from ._convert import Path
from ._model import Model
from ._ranks import RankError, together, world
from ._store import Store, Transaction
from .errors import DamagedError, InvalidError, MalformedError

__all__ = ["Checkpoints", "RankError", "Restart", "Share", "checkpoint", "restart"]

_EMPTY = "empty"
"""The tag of a shard's first revision, from which every checkpoint begins."""


class Share(NamedTuple):
    """What a rank restarts from."""

    model: Model
    """The whole checkpoint, frozen. Only what is touched is read."""
    parts: list[str]
    """The names of the parts that were dealt to this rank."""


@contextlib.contextmanager
def checkpoint(path: Path, comm: Any = None, *, message: str = "", keep: int | None = None) -> Iterator[Model]:
    """Gives each rank an empty model to fill, and on exit commits their union as the store's next revision.

    The ranks must name their parts differently and agree on their steps. `keep` sets the store's retention. If any
    rank raises, nothing is published and all raise `RankError`.
    """
    comm = world() if comm is None else comm
    with contextlib.ExitStack() as opened:
        with together(comm):
            if keep is not None and _convert.whole(keep, "keep") < 1:
                raise InvalidError("a store keeps at least one revision")
            target = pathlib.Path(_convert.path_name(path)).absolute()
            shard = opened.enter_context(_open_shard(_shard_path(target, comm.rank)))
            transaction = _begin(shard, message)
        with together(comm):
            with transaction:
                yield transaction
            if transaction.revision is None:
                raise InvalidError("the rank rolled its share of the checkpoint back")
            written = shard.id, transaction.revision
    everyone = comm.gather(written)
    with together(comm):
        if comm.rank == 0:
            _publish(target, everyone, message, keep)


def restart(path: Path, comm: Any = None, *, revision: int | str | None = None) -> Share | None:
    """Opens the newest checkpoint, or that revision, on any number of ranks, and deals its parts out to them.

    Gives None on every rank if nothing has been published at `path`.
    """
    comm = world() if comm is None else comm
    plan = None
    with together(comm):
        if comm.rank == 0 and (revision is not None or pathlib.Path(_convert.path_name(path)).exists()):
            with _store.open(path) as store:
                model = store.model(revision)
                plan = (model.revision, _native.deal_parts(model._native, comm.size)) if model.revision else None
    plan = comm.bcast(plan)
    if plan is None:
        return None
    # Rank 0 may go on to write the store from another host, where a reader's locks do not protect a map.
    with together(comm), _store.open(path, plain_reads=True) as store:
        return Share(store.model(plan[0]), plan[1][comm.rank])


def _shard_path(store: pathlib.Path, rank: int) -> pathlib.Path:
    return store.with_name(f"{store.name}.shards") / f"{rank}.mst"


def _open_shard(path: pathlib.Path) -> Store:
    """A shard only saves writing, so one that a dead rank left unfinished is made anew."""
    path.parent.mkdir(exist_ok=True)
    with contextlib.suppress(DamagedError, MalformedError), contextlib.ExitStack() as opened:
        shard = opened.enter_context(_store.open(path, "a"))
        if _EMPTY in shard.tags:
            opened.pop_all()
            return shard
    path.unlink()
    shard = _store.open(path, "x")
    # The last checkpoint stays beside the empty revision after it, so that its arrays need not be written again.
    shard.retention = 2
    shard.tag(shard.transaction().commit(), _EMPTY)
    return shard


def _begin(shard: Store, message: str) -> Transaction:
    shard.revert(_EMPTY)
    return shard.transaction(message)


def _publish(target: pathlib.Path, written: list[tuple[int, int]], message: str, keep: int | None) -> None:
    """Merges the shards, if each shows the id and the revision that its rank has just written."""
    paths = [_shard_path(target, rank) for rank in range(len(written))]
    for unused in set(paths[0].parent.glob("*.mst")).difference(paths):
        if unused.stem.isdecimal():
            unused.unlink()
    for path, expected in zip(paths, written, strict=True):
        with _store.open(path) as shard:
            if (shard.id, shard.revision) != expected:
                raise InvalidError(f"{shard.path} is not what its rank wrote; all ranks must give one shared path")
    with _store.open(target, "a") as store:
        # Fewer revisions are kept only once the new one is there. More are kept before its commit could drop one.
        retention = store.retention
        if keep is not None and retention is not None and keep > retention:
            store.retention = keep
        store.merge(paths, message, progress=False)
        if keep is not None and keep != store.retention:
            store.retention = keep
