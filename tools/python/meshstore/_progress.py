"""The progress of a long call: a bar on a terminal, or the user's own callback."""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import TextIO, TypeAlias

from ._text import printable
from .errors import WrongTypeError

Callback: TypeAlias = Callable[[int, int], object]
Progress: TypeAlias = "Callback | bool | None"
"""True for a bar if standard error is a terminal, False for nothing, or a function of the work done and the total."""

_QUIET_SECONDS = 0.3
_SPINNER = "|/-\\"


class _Bar:
    """One line that spins, and counts bytes until it is told a total. A call that ends soon never shows it."""

    def __init__(self, stream: TextIO, label: str) -> None:
        self._stream = stream
        self._label = printable(label)
        self._start = time.monotonic()
        self._frames = 0

    def __call__(self, done: int, total: int) -> None:
        if time.monotonic() - self._start < _QUIET_SECONDS:
            return
        width = self._columns() - 1
        line = f"{_SPINNER[self._frames % len(_SPINNER)]} {self._label}"[: max(width - 16, 1)]
        if total:
            room = max(width - len(line) - len("  100%"), 0)
            line += f" {'#' * (room * done // total):-<{room}} {100 * done // total:3}%"
        elif done:
            line += f" {done / 2**20:,.0f} MiB"
        self._frames += 1
        self._draw(line)

    def clear(self) -> None:
        if self._frames:
            self._draw("")

    def _columns(self) -> int:
        try:
            return os.get_terminal_size(self._stream.fileno()).columns or 80
        except (OSError, ValueError):
            return 80

    def _draw(self, line: str) -> None:
        # A terminal that has gone away is no reason to stop the work.
        with contextlib.suppress(OSError, ValueError):
            self._stream.write(f"\r{line}\x1b[K")
            self._stream.flush()


def _is_terminal(stream: TextIO) -> bool:
    try:
        return stream.isatty() and os.environ.get("TERM") != "dumb"
    except (AttributeError, ValueError):
        return False


@contextlib.contextmanager
def shown(progress: Progress, label: str) -> Iterator[Callback | None]:
    """Gives the callback for the extension, and takes the bar away afterwards."""
    if callable(progress):
        yield progress
    elif not isinstance(progress, bool | None):
        raise WrongTypeError(f"progress is True, False or a function of the work done and the total, not {progress!r}")
    elif progress and _is_terminal(sys.stderr):
        bar = _Bar(sys.stderr, label)
        try:
            yield bar
        finally:
            bar.clear()
    else:
        yield None
