"""Checkpoints of real MPI jobs, on this machine."""

import json
import os
import pathlib
import subprocess
import sys

import meshstore
import needs
import numpy as np
from conftest import ROOT

needs.module("mpi4py")
MPIRUN = needs.program("mpirun")
JOBS = pathlib.Path(__file__).with_name("mpi_jobs.py")
EXAMPLE = ROOT / "examples" / "mpi_heat.py"
OPEN_MPI = json.loads((ROOT / "tests" / "open_mpi.json").read_text())


def mpirun(ranks, *arguments):
    command = [MPIRUN, "--timeout", "120", "-n", str(ranks), sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | OPEN_MPI, capture_output=True, text=True, check=False)


def job(ranks, name, path):
    run = mpirun(ranks, JOBS, name, path)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def shards(path):
    return sorted(shard.name for shard in pathlib.Path(f"{path}.shards").iterdir())


def test_four_ranks_write_and_three_carry_on_to_the_exact_solution(path):
    for ranks, first, last in [(4, 0, 20), (3, 20, 60)]:
        run = mpirun(ranks, EXAMPLE, path, last)
        assert run.returncode == 0, run.stderr
        assert run.stdout.count(f"from step {first} to {last}") == ranks
    store = meshstore.open(path)
    model = store.model()
    assert [revision.message for revision in store.log()] == ["step 50", "step 60"]
    assert shards(path) == ["0.mst", "1.mst", "2.mst"]
    assert len(model.parts) == 8
    # The sine is an eigenvector of the explicit scheme.
    decay = (1 - np.sin(np.pi / 160) ** 2) ** 60
    for number in range(8):
        ids = model.parts[f"piece-{number}"].node_ids
        assert ids.tolist() == list(range(10 * number + 1, 10 * number + 12))
        expected = decay * np.sin(np.pi * (ids - 1) / 80)
        np.testing.assert_allclose(model.steps[-1].get("T", f"piece-{number}"), expected, rtol=0, atol=1e-13)


def test_the_checkpoint_before_a_killed_rank_stands_and_the_attempt_leaves_no_trace(path):
    assert mpirun(4, JOBS, "killed", path).returncode != 0
    assert list(meshstore.open(f"{path}.shards/3.mst").model().parts) == ["doomed-3"]
    assert meshstore.open(path).revisions == [1]
    pathlib.Path(f"{path}.shards/1.mst").write_bytes(b"not a store")

    parts, times = zip(*job(3, "recover", path), strict=True)
    assert sorted(name for hand in parts for name in hand) == ["part-0", "part-1", "part-2", "part-3"]
    assert times == ([1.0],) * 3
    store = meshstore.open(path)
    assert list(store.model().parts) == ["new-0", "new-1", "new-2"]
    assert store.model().steps.times.tolist() == [3.0]
    assert store.verify().damage == []


def test_an_error_on_one_rank_is_raised_on_all_and_publishes_nothing(path):
    outcomes, *others = job(3, "failures", path)
    assert others == [outcomes, outcomes]
    assert outcomes["nothing yet"] is outcomes["good"] is outcomes["idle rank"] is None
    assert outcomes["raises"] == "rank 1: ZeroDivisionError: division by zero"
    assert outcomes["rolls back"].startswith("rank 2: InvalidError")
    assert '"same"' in outcomes["names"]
    assert "disagree on their steps" in outcomes["steps"]
    assert outcomes["no folder"].startswith("rank 2: FileNotFoundError")
    assert "1.mst is not what its rank wrote" in outcomes["other path"]
    assert "revision 9" in outcomes["no revision"]
    store = meshstore.open(path)
    assert [list(store.model(number).parts) for number in store.revisions] == [
        ["part-0", "part-1", "part-2"],
        ["part-1", "part-2"],
    ]


def test_later_checkpoints_write_only_the_new_values_and_files_stop_growing(path):
    points, values = 40_000 * 24, 40_000 * 8
    sizes = np.array(job(2, "growth", path))
    shard, store, written = sizes[1].T
    assert shard[1] - shard[0] < values + points / 2
    assert store[1] - store[0] < 2 * values + points / 2
    assert written[1:].max() < values + points / 2
    assert shard[-1] - shard[5] < values
    assert store[-1] - store[5] < 2 * values


def test_parts_are_dealt_out_by_size(path):
    model = meshstore.Model()
    for nodes in [10, 20, 30, 40, 50, 90]:
        model.add_part(str(nodes), np.zeros((nodes, 3)))
    model.save(path)
    assert [sum(map(int, parts)) for parts in job(2, "deal", path)] == [120, 120]
