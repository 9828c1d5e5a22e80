"""A small real file system that a store of nothing but catalog has filled."""

import contextlib
import itertools
import os
import subprocess

import meshstore
import numpy as np
import pytest


# At the first size, a large sweep could use up the reserve. At the second, it could make the catalog grow beyond it.
@pytest.fixture(params=["10000k", "14000k"])
def small_disk(request, tmp_path):
    if "MESHSTORE_PROGRAMS" not in os.environ:
        pytest.skip("this is slow, and tests/run --all runs it")
    mount = ["mount", "-t", "tmpfs", "-o", f"size={request.param}", "tmpfs", tmp_path]
    if subprocess.run(mount, capture_output=True, check=False).returncode != 0:
        pytest.skip("mounting a small file system is not allowed here")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_freeing_thousands_of_revisions_leaves_room_to_drop_their_steps(small_disk):
    path, random, times = small_disk / "run.mst", np.random.default_rng(0), itertools.count(1)

    def add_step():
        with meshstore.open(path, "a").transaction() as model:
            model.add_step(next(times)).set("T", random.random(4), "p")

    def take_the_rest():
        with contextlib.suppress(OSError), open(small_disk / "filler", "ab", buffering=0) as filler:
            while True:
                filler.write(b"1" * 4096)

    with meshstore.open(path, "a").transaction() as model:
        model.add_part("p", random.random((4, 3)), {"line2": [[0, 1]]})
    for _ in range(2):
        with pytest.raises(meshstore.FileError, match="No space left"):
            while True:
                add_step()
        take_the_rest()
    assert meshstore.open(path).revision > 3000

    meshstore.open(path, "a").retention = 1
    take_the_rest()
    with meshstore.open(path, "a").transaction() as model:
        model.steps.buffer = 1
    take_the_rest()
    for _ in range(40):
        add_step()
    assert meshstore.open(path).verify().damage == []
