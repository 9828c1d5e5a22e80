"""Few descriptors, failing system calls and busy writers."""

import contextlib
import errno
import sys
import threading

import fresh
import meshstore
import needs
import numpy as np
import pytest
from conftest import POINTS, cloud
from counters import io_count

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and counters")

ONE_RANK_OF_MANY = """
    import meshstore.mpi

    class Rank:
        '''The ranks take turns in this process, and rank 0 comes last.'''
        written = {}
        def __init__(self, rank): self.rank = rank
        def allgather(self, failure): return [failure]
        def gather(self, item):
            self.written[self.rank] = item
            return [item for _, item in sorted(self.written.items())]

    def checkpoint(ranks, name, keep=None):
        for rank in reversed(range(ranks)):
            with meshstore.mpi.checkpoint("run.mst", Rank(rank), keep=keep) as model:
                model.add_part(name(rank), np.full((1, 3), rank))
"""


@pytest.mark.parametrize("first", ["", "import dask.distributed"])
def test_a_pickled_error_keeps_its_number_and_its_file(tmp_path, first):
    needs.module("distributed")
    code = """
        import pickle
        for call in (meshstore.read, meshstore.open, meshstore.load, meshstore.Model().save):
            try:
                call("none/a.msh")
            except FileNotFoundError as error:
                copy = pickle.loads(pickle.dumps(error))
                print(type(copy) is type(error), str(copy) == str(error), copy.errno, copy.filename)
    """
    assert fresh.run(tmp_path, first, code).splitlines() == [f"True True {errno.ENOENT} none/a.msh"] * 4


def test_an_error_has_the_number_that_the_system_gave(store, path):
    with pytest.raises(meshstore.FileError) as caught:
        meshstore.open(path / "inside.mst")
    assert (caught.value.errno, caught.value.strerror) == (errno.ENOTDIR, "Not a directory")


def test_dask_reads_more_steps_than_there_are_descriptors(store, tmp_path):
    needs.module("dask.array")
    with store.transaction() as model:
        model.replace_part("plate", cloud(1000))
        for step in range(100):
            model.add_step(step).set("T", np.arange(1000.0) + step)
    code = 'print(meshstore.open("run.mst").model().steps.to_dask("T", "plate").compute()[:, 0].sum())'
    assert float(fresh.run(tmp_path, fresh.FEW_DESCRIPTORS, code)) == sum(range(100))


def test_a_checkpoint_has_more_shards_than_there_are_descriptors(tmp_path, path):
    fresh.run(tmp_path, fresh.FEW_DESCRIPTORS, ONE_RANK_OF_MANY, "checkpoint(80, str)")
    assert meshstore.open(path).model().assembly().points[:, 0].tolist() == list(range(80))


def test_more_shards_merge_than_there_are_descriptors(store, tmp_path):
    for number in range(80):
        shard = meshstore.Model()
        shard.add_part(str(number), POINTS + number)
        shard.save(tmp_path / f"{number}.mst")
    code = """
        shards = [f"{number}.mst" for number in range(80)]
        shards.insert(40, meshstore.open("run.mst"))
        meshstore.open("whole.mst", "w").merge(shards)
    """
    fresh.run(tmp_path, fresh.FEW_DESCRIPTORS, code)
    assert list(meshstore.open(tmp_path / "whole.mst").model().parts)[39:42] == ["39", "plate", "40"]


def test_a_failed_checkpoint_drops_no_revision(tmp_path, path):
    code = """
        for _ in range(3):
            checkpoint(2, str, keep=3)
        try:
            checkpoint(2, lambda rank: "the same", keep=1)
        except meshstore.mpi.RankError:
            print(meshstore.open("run.mst").revisions)
        for keep in (4, 1):
            checkpoint(2, str, keep)
            print(meshstore.open("run.mst").revisions)
    """
    assert fresh.run(tmp_path, ONE_RANK_OF_MANY, code).splitlines() == ["[1, 2, 3]", "[1, 2, 3, 4]", "[5]"]


def test_a_save_that_waits_for_a_writer_writes_its_file_once(store, path):
    model = meshstore.Model()
    points = model.add_part("cloud", cloud(100_000)).points
    ending = threading.Timer(1, store.transaction().rollback)
    ending.start()
    before = io_count("wchar")
    model.save(path)
    assert io_count("wchar") - before < 1.5 * points.nbytes
    ending.join()
    assert list(meshstore.open(path).model().parts) == ["cloud"]


@pytest.mark.parametrize("edit", ["absorb", "read"])
def test_an_import_waits_for_an_edit_that_takes_several_calls(model, tmp_path, edit):
    other = meshstore.Model()
    other.add_part("plate", POINTS * 2)
    other.write(tmp_path / "plate.vtu")
    calls = {"absorb": lambda: model.absorb(other, replace=True), "read": lambda: model.read(tmp_path / "plate.vtu")}
    importing = threading.Thread(target=calls[edit])

    def members():
        """Runs in the middle of `add_set`, which has read the part and will put it back."""
        importing.start()
        importing.join(0.5)
        yield ("node", 0)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("warnings.warn", lambda *_, **__: None)
        # The import may take the new set away again before `add_set` can give it.
        with contextlib.suppress(meshstore.NotFoundError):
            model.parts["plate"].add_set("corner", members())
        importing.join()
    assert model.parts["plate"].points.max() == 2
