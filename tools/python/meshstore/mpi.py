"""Checkpoints of an MPI job: every rank writes a shard, and one commit publishes them all.

Both calls are collective. They take an mpi4py communicator, by default `COMM_WORLD`, and a path that all ranks see.
"""

from __future__ import annotations

import contextlib
import heapq
import pathlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from . import _convert, _store
from ._convert import Path
from ._model import Model
from ._store import Store, Transaction
from .errors import DamagedError, Error, InvalidError, MalformedError

__all__ = ["RankError", "Share", "checkpoint", "restart"]

_EMPTY = "empty"
"""The tag of a shard's first revision, from which every checkpoint begins."""


class RankError(Error):
    """A collective call failed on some ranks. Every rank raises this; where it failed, from the cause."""

    def __init__(self, failures: dict[int, str]) -> None:
        super().__init__(failures)
        self.failures = failures
        """What went wrong, by rank."""

    def __str__(self) -> str:
        (rank, cause), *others = self.failures.items()
        return f"rank {rank}{f' and {len(others)} more' if others else ''}: {cause}"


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
    comm = _world() if comm is None else comm
    with contextlib.ExitStack() as opened:
        with _together(comm):
            if keep is not None and _convert.whole(keep, "keep") < 1:
                raise InvalidError("a store keeps at least one revision")
            target = pathlib.Path(_convert.path_name(path)).absolute()
            shard = opened.enter_context(_open_shard(_shard_path(target, comm.rank)))
            transaction = _begin(shard, message)
        with _together(comm):
            with transaction:
                yield transaction
            if transaction.revision is None:
                raise InvalidError("the rank rolled its share of the checkpoint back")
            written = shard.id, transaction.revision
    everyone = comm.gather(written)
    with _together(comm):
        if comm.rank == 0:
            _publish(target, everyone, message, keep)


def restart(path: Path, comm: Any = None, *, revision: int | str | None = None) -> Share | None:
    """Opens the newest checkpoint, or that revision, on any number of ranks, and deals its parts out to them.

    Gives None on every rank if nothing has been published at `path`.
    """
    comm = _world() if comm is None else comm
    plan = None
    with _together(comm):
        if comm.rank == 0 and (revision is not None or pathlib.Path(_convert.path_name(path)).exists()):
            with _store.open(path) as store:
                model = store.model(revision)
                plan = (model.revision, _deal(model, comm.size)) if model.revision else None
    plan = comm.bcast(plan)
    if plan is None:
        return None
    # Rank 0 may go on to write the store from another host, where a reader's locks do not protect a map.
    with _together(comm), _store.open(path, plain_reads=True) as store:
        return Share(store.model(plan[0]), plan[1][comm.rank])


def _world() -> Any:
    from mpi4py import MPI

    return MPI.COMM_WORLD


@contextlib.contextmanager
def _together(comm: Any) -> Iterator[None]:
    """Waits for all ranks to end the block, and raises on all if it raised on any."""
    try:
        yield
    except BaseException as error:
        failed = _failure(comm, f"{type(error).__name__}: {error}")
        if isinstance(error, Exception):
            raise failed from error
        raise
    failed = _failure(comm, None)
    if failed.failures:
        raise failed


def _failure(comm: Any, own: str | None) -> RankError:
    return RankError({rank: cause for rank, cause in enumerate(comm.allgather(own)) if cause is not None})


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


def _deal(model: Model, ranks: int) -> list[list[str]]:
    """Gives each part, largest first, to the rank with the fewest nodes and cells so far."""
    sizes = dict.fromkeys(model.parts, 0)
    for instance in model.instances.values():
        if instance.part_name in sizes:
            sizes[instance.part_name] += sum(map(instance.count, _convert.NUMBERED))
    hands: list[list[str]] = [[] for _ in range(ranks)]
    loads = [(0, rank) for rank in range(ranks)]
    for name in sorted(sizes, key=lambda name: -sizes[name]):
        load, rank = loads[0]
        hands[rank].append(name)
        heapq.heapreplace(loads, (load + sizes[name], rank))
    return hands
