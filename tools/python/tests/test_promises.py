"""A commit is never lost or mixed, and a view never changes: under forks, replaced files and stray writes."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys

import fresh
import meshstore
import numpy as np
import pytest
from conftest import cloud

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="needs fork, and Linux's list of descriptors"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]

NODES = 50_000


def put(store, value):
    with store.transaction() as model:
        model.parts["cloud"].fields["T"] = np.full(NODES, float(value))


def field(model):
    return model.parts["cloud"].fields["T"]


@pytest.fixture
def store(store):
    with store.transaction() as model:
        model.add_part("cloud", cloud(NODES))
    put(store, 1)
    return store


def test_a_commit_fails_if_its_file_has_been_removed(store, path):
    with pytest.raises(meshstore.Error), store.transaction() as model:
        model.add_step(1)
        path.unlink()
    assert model.revision is None


def test_a_writer_does_not_go_on_in_the_store_of_another_job(store, path):
    meshstore.load(path).save(path)
    with pytest.raises(meshstore.NotFoundError):
        put(store, 2)
    assert meshstore.open(path).revisions == [1]


def test_the_view_of_a_forked_worker_outlasts_its_revision(store):
    def work(view, changed):
        changed.wait()
        os._exit(0 if (view == 1).all() else 1)

    fork = multiprocessing.get_context("fork")
    store.retention = 2
    changed = fork.Event()
    worker = fork.Process(target=work, args=(field(store.model()), changed))
    # This drops the arguments, so the worker alone has the view.
    worker.start()
    for value in range(2, 12):
        put(store, value)
    changed.set()
    worker.join()
    assert worker.exitcode == 0


def test_an_orphaned_worker_does_not_keep_the_lock_of_a_killed_writer(tmp_path, path):
    code = """
        import os, time
        store = meshstore.open("run.mst", "w")
        if not (worker := os.fork()):
            os.close(1), time.sleep(60), os._exit(0)
        print(worker, flush=True)
        transaction = store.transaction()
        os.kill(os.getpid(), 9)
    """
    orphan = int(subprocess.run(fresh.command(code), cwd=tmp_path, stdout=subprocess.PIPE, check=False).stdout)
    try:
        assert meshstore.open(path, "a", writer_timeout=5).transaction().commit() == 1
    finally:
        os.kill(orphan, signal.SIGKILL)


def test_a_write_past_the_read_only_flag_leaves_every_store_sound(store, path, tmp_path):
    model = meshstore.load(path)
    np.add.at(field(model), [0], 1)
    model.save(tmp_path / "changed.mst")
    with store.transaction() as transaction:
        transaction.absorb(model, replace=True)
    for changed in (store, meshstore.open(tmp_path / "changed.mst")):
        assert changed.verify().is_sound
        assert field(changed.model())[0] == field(model)[0]
    assert field(store.model(3))[0] == 1


def test_a_write_to_a_mapped_array_never_reaches_the_file(store, tmp_path):
    code = """
        import resource
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        np.add.at(meshstore.open("run.mst", "a").model().parts["cloud"].fields["T"], [0], 1)
    """
    assert subprocess.run(fresh.command(code), cwd=tmp_path, capture_output=True, check=False).returncode != 0
    assert store.verify().is_sound
    assert field(store.model())[0] == 1


def test_closing_lets_go_of_the_file_even_if_a_traceback_holds_the_handle(store, path, tmp_path):
    shutil.copy(path, tmp_path / "copy.mst")
    descriptors = len(os.listdir("/proc/self/fd"))
    with pytest.raises(meshstore.NotFoundError) as caught, meshstore.open(tmp_path / "copy.mst", "a") as copy:
        copy.model(99)
    assert caught.traceback
    assert len(os.listdir("/proc/self/fd")) == descriptors
