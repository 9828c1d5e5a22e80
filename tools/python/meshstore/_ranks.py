"""Makes an exception on one MPI rank an exception on all."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

from .errors import Error


class RankError(Error):
    """A collective call failed on some ranks. Every rank raises this; where it failed, from the cause."""

    __module__ = "meshstore.mpi"

    def __init__(self, failures: dict[int, str]) -> None:
        super().__init__(failures)
        self.failures = failures
        """What went wrong, by rank."""

    def __str__(self) -> str:
        (rank, cause), *others = self.failures.items()
        return f"rank {rank}{f' and {len(others)} more' if others else ''}: {cause}"


def world() -> Any:
    from mpi4py import MPI

    return MPI.COMM_WORLD


@contextlib.contextmanager
def together(comm: Any) -> Iterator[None]:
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
