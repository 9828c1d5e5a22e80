"""Long calls show their progress, and Ctrl-C ends them."""

import gzip
import io
import os
import signal
import sys
import threading

import meshstore
import pytest
from conftest import cloud
from counters import io_count

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and Linux's counters")


@pytest.fixture
def ctrl_c():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *_: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def calls(store, path, model, tmp_path):
    """Each long call, as a function of its `progress`."""
    model.add_part("cloud", cloud(10_000))
    model.save(tmp_path / "shard.mst")
    model.extract(part="cloud").write(tmp_path / "cloud.vtu")
    other = meshstore.open(path, "a", writer_timeout=None)
    return {
        "read": lambda progress: meshstore.read(tmp_path / "cloud.vtu", progress=progress),
        "write": lambda progress: meshstore.write(model, tmp_path / "out.vtu", part="cloud", progress=progress),
        "save": lambda progress: model.save(path, progress=progress),
        "merge": lambda progress: other.merge([tmp_path / "shard.mst"], progress=progress),
        "compact": lambda progress: other.compact(progress=progress),
        "verify": lambda progress: other.verify(progress=progress),
    }


@pytest.mark.parametrize("call", ["read", "write", "save", "merge", "compact", "verify"])
def test_a_callback_is_told_of_the_end_on_the_callers_thread(calls, call):
    seen = []
    calls[call](lambda done, total: seen.append((done, total, threading.get_ident())))
    assert all((done <= total or not total) and thread == threading.get_ident() for done, total, thread in seen)
    assert seen[-1][0] == seen[-1][1] > 0


@pytest.mark.parametrize("call", ["save", "merge", "compact"])
def test_ctrl_c_ends_a_call_that_would_wait_and_changes_nothing(calls, call, store, ctrl_c, tmp_path):
    files = sorted(os.listdir(tmp_path))
    with store.transaction() as held, pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, ctrl_c).start()
        try:
            calls[call](False)
        finally:
            held.rollback()
    assert sorted(os.listdir(tmp_path)) == files
    assert (store.revisions, list(store.model().parts)) == ([1], ["plate"])


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "progress", "shows"), [(Terminal, True, True), (Terminal, False, False), (io.StringIO, True, False)]
)
def test_a_bar_shows_on_a_terminal_alone_and_goes_again(model, tmp_path, monkeypatch, stream, progress, shows):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream())
    with meshstore.open("a\x1bb.mst", "w") as store:
        ending = threading.Timer(1, store.transaction().rollback)
        ending.start()
        model.save("a\x1bb.mst", progress=progress)
        ending.join()
    shown = sys.stderr.getvalue()
    assert ("saving a\\x1bb.mst" in shown and shown.endswith("\r\x1b[K")) if shows else shown == ""


def test_ctrl_c_ends_an_import_before_the_end_of_its_file(store, tmp_path, ctrl_c):
    # A gigabyte of comments.
    comments = gzip.compress(b"** A comment.\n" * 70_000) * 1000
    (tmp_path / "long.inp.gz").write_bytes(gzip.compress(b"*NODE\n") + comments)
    before = io_count("rchar")
    with pytest.raises(KeyboardInterrupt), store.transaction() as model:
        model.read(tmp_path / "long.inp.gz", progress=ctrl_c)
    assert io_count("rchar") - before < len(comments)
    assert store.revisions == [1]


def test_a_callback_that_raises_ends_an_export_and_leaves_no_file(model, tmp_path):
    model.add_part("cloud", cloud(3_000_000))

    def give_up(done, total):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        model.write(tmp_path / "out.inp", progress=give_up)
    assert os.listdir(tmp_path) == []
