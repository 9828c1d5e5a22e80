"""A store on another machine: the round trips and the bytes that reading it takes. Neither depends on the hardware."""

from __future__ import annotations

import http.server
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import meshstore
import numpy as np

from .measure import Bench, Row, require, size

QUIET = 0.3
"""The seconds without a new request after which the client is taken to be waiting."""


class _Gate:
    """Holds requests until no more come, and then lets them all go. That is one round trip."""

    def __init__(self) -> None:
        self.rounds = 0
        self._latest = 0.0
        self._changed = threading.Condition()

    def wait(self) -> None:
        with self._changed:
            own_round, self._latest = self.rounds, time.monotonic()
            while self.rounds == own_round:
                if time.monotonic() - self._latest >= QUIET:
                    self.rounds += 1
                    self._changed.notify_all()
                else:
                    self._changed.wait(QUIET / 10)


class _Server(http.server.ThreadingHTTPServer):
    request_queue_size = 128


def _cost(path: Path, read: Callable[[str], object]) -> tuple[int, int]:
    """The round trips and the bytes that `read` takes, given the URL of the file."""
    gate, sent = _Gate(), []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            gate.wait()
            first, last = (int(end) for end in self.headers["Range"].partition("=")[2].split("-"))
            body = np.fromfile(path, np.uint8, last + 1 - first, offset=first).tobytes()
            sent.append(len(body))
            head = f"HTTP/1.0 206 Partial Content\r\nContent-Range: bytes {first}-{last}/{size(path)}\r\n\r\n"
            self.wfile.write(head.encode() + body)

    with _Server(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            read(f"http://127.0.0.1:{server.server_port}/{path.name}")
        finally:
            server.shutdown()
    return gate.rounds, sum(sent)


def remote(bench: Bench, nodes: int = 10_000) -> Iterator[Row]:
    """A thousand steps, each a commit of one scalar field."""
    path, steps = bench.scratch / "run.mst", max(bench.scaled(1000), 10)
    field = np.random.default_rng(1).random(nodes)

    def add_steps(numbers: range) -> None:
        with meshstore.open(path, "a") as store:
            for number in numbers:
                with store.transaction() as model:
                    if not number:
                        model.add_part("p", np.outer(field, [1, 2, 3]), {"point1": np.arange(nodes)[:, None]})
                    model.add_step(number).set("T", field + number)

    def one_field(url: str) -> None:
        values = meshstore.open(url).model().steps[steps // 3].get("T")
        require(np.array_equal(values, field + steps // 3), "another field was read")

    def history(url: str) -> None:
        _, values = meshstore.open(url).model().steps.history("T", id=1)
        require(np.array_equal(values, field[0] + np.arange(steps)), "another history was read")

    def pull(url: str) -> None:
        with meshstore.open(bench.scratch / "copy.mst", "a") as copy:
            copy.merge([url], progress=False)
            require(copy.size.arrays == meshstore.open(path).size.arrays, "the copy lacks arrays")

    add_steps(range(steps))
    rounds, fetched = _cost(path, one_field)
    job = "Open a remote store of 1,000 steps and read one field"
    yield Row(f"{job}: round trips", "", rounds, 5, "", 1)
    yield Row(f"{job}: bytes", "the file", fetched, size(path), "B", 0.05)
    yield Row("A node's history through 1,000 remote steps: round trips", "", _cost(path, history)[0], 0, "")
    yield Row("Pull 1,000 remote steps: round trips", "", _cost(path, pull)[0], 0, "")
    add_steps(range(steps, steps + 10))
    yield Row("Pull again after 10 more steps: bytes", "the file", _cost(path, pull)[1], size(path), "B")
