"""Real MPI jobs in which each rank writes its own arrays into the one file."""

import json
import pathlib
import sys

import meshstore
import numpy as np
import pytest
from test_mpi import mpirun

JOBS = pathlib.Path(__file__).with_name("mpi_checkpoint_jobs.py")
NODES = 250_000
MESH, FIELD = (24 + 4) * NODES, 8 * NODES


def job(ranks, name, path):
    run = mpirun(ranks, JOBS, name, path)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.skipif(sys.platform != "linux", reason="counts bytes in /proc")
def test_eight_ranks_write_only_what_is_new_and_three_go_on(path):
    moved = np.array(job(8, "start", path))
    for checkpoint, share in enumerate([MESH + FIELD, FIELD, FIELD]):
        read, written = moved[:, checkpoint].T
        assert written.min() >= share
        assert written.sum() <= 1.1 * 8 * share
        assert read[0] + written[0] <= 1.2 * share
        assert read[1:].max() < FIELD / 20

    hands = job(3, "go_on", path)
    assert [len(parts) for parts, _ in hands] == [3, 3, 2]
    for parts, [(read, written)] in hands:
        assert len(parts) * FIELD <= written <= read + written <= 1.2 * len(parts) * FIELD

    store = meshstore.open(path)
    assert [revision.message for revision in store.log()] == ["time 2", "time 3"]
    model = store.model()
    assert model.steps.times.tolist() == [0, 1, 2, 3]
    for rank in range(8):
        x = np.random.default_rng(rank).random((NODES, 3))[:, 0]
        for step in model.steps:
            np.testing.assert_array_equal(step.get("T", f"piece-{rank}"), x + step.time)
    assert store.verify().damage == []


def test_an_error_on_one_rank_is_the_same_error_on_all(path):
    outcomes, *others = job(3, "failures", path)
    assert others == [outcomes, outcomes]
    assert outcomes["nothing yet"] is None
    assert outcomes["good"] == 1
    starts = {
        "option": "RankError: rank 2: InvalidError",
        "no model": "RankError: rank 1: WrongTypeError",
        "ended": "InvalidError: rank 2: the transaction has ended",
        "names": "AlreadyExistsError: ",
        "no revision": "NotFoundError: ",
        "no tag": "RankError: rank 0 and 2 more: NotFoundError",
        "closed": "RankError: rank 1: InvalidError",
    }
    assert {name: outcomes[name][: len(start)] for name, start in starts.items()} == starts
    assert f"rank 1: {path}.missing: No such file" in outcomes["no file"]
    store = meshstore.open(path)
    assert list(store.model().parts) == ["piece-1", "piece-2"]
    assert store.size.arrays < store.size.uncompressed / 10
