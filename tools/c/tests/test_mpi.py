"""Checkpoints of real MPI jobs in C and Fortran, built against the installed library."""

import json
import os
import pathlib
import subprocess

import meshstore
import numpy as np
import pytest
from toolchain import ROOT, TESTS, WARNINGS, pkg_config, run

EXAMPLE = ROOT / "examples" / "c" / "mpi_heat.c"
OPEN_MPI = json.loads((ROOT / "tests" / "open_mpi.json").read_text())


def mpirun(ranks, *command):
    command = ["mpirun", "--timeout", "120", "-n", str(ranks), *map(str, command)]
    return subprocess.run(command, env=os.environ | OPEN_MPI, capture_output=True, text=True, check=False)


def succeed(ranks, *command):
    done = mpirun(ranks, *command)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def sources(prefix):
    return pathlib.Path(*pkg_config("--variable=includedir"))


@pytest.fixture(scope="module")
def helper(sources, tmp_path_factory):
    folder = tmp_path_factory.mktemp("mpi")
    run("mpicc", "-std=c99", *WARNINGS, "-c", sources / "meshstore_mpi.c", cwd=folder)
    return folder / "meshstore_mpi.o"


def build(source, helper):
    program = helper.with_name(source.stem)
    flags = ["-std=c99", *WARNINGS, *pkg_config("--cflags")]
    run("mpicc", *flags, source, helper, *pkg_config("--libs"), "-lm", "-o", program)
    return program


@pytest.fixture(scope="module")
def job(helper):
    return build(TESTS / "mpi" / "job.c", helper)


def checked_times(path, pieces):
    """The times of a sound store's steps, at each of which T is x plus the time."""
    with meshstore.open(path) as store:
        assert store.verify().damage == []
        model = store.model()
    assert sorted(model.parts) == [f"piece-{rank}" for rank in range(pieces)]
    for step in model.steps:
        for name, part in model.parts.items():
            np.testing.assert_array_equal(step.get("T", name), part.points[:, 0] + step.time)
    return model.steps.times.tolist()


def test_the_solver_gets_the_analytic_solution_and_the_same_bits_on_any_ranks(helper, tmp_path):
    solver = build(EXAMPLE, helper)
    succeed(1, solver, tmp_path / "straight.mst", 100)
    for ranks, first, last in [(4, 0, 40), (3, 40, 100)]:
        assert succeed(ranks, solver, tmp_path / "stopped.mst", last).count(f"step {first} to {last}") == ranks
    straight, stopped = (meshstore.open(tmp_path / name).model() for name in ("straight.mst", "stopped.mst"))
    assert [step.attrs["count"] for step in stopped.steps] == [20, 40, 60, 80, 100]
    assert len(stopped.parts) == 8
    for step, unbroken in zip(stopped.steps, straight.steps, strict=True):
        for name, part in stopped.parts.items():
            assert step.get("T", name).tobytes() == unbroken.get("T", name).tobytes()
            x, y, _ = part.points.T
            exact = np.exp(-2 * np.pi**2 * step.time) * np.sin(np.pi * x) * np.sin(np.pi * y)
            np.testing.assert_allclose(step.get("T", name), exact, rtol=0, atol=5e-4)


def test_bad_arguments_and_a_full_disk_on_one_rank_fail_on_all(job, tmp_path):
    succeed(3, job, "misuse", tmp_path / "run.mst")
    assert checked_times(tmp_path / "run.mst", 3) == [0]


@pytest.mark.parametrize(("victim", "stride"), [(0, 2), (2, 3)])
def test_a_killed_rank_leaves_the_checkpoint_before_or_the_whole_new_one(job, tmp_path, victim, stride):
    path = tmp_path / "run.mst"
    succeed(3, job, "write", path, 0)
    size = path.stat().st_size
    newest = 0
    took_effect = []
    for time, event in enumerate(range(1, 100, 1 if os.environ.get("MESHSTORE_EVERY_KILL") else stride), start=1):
        done = mpirun(3, job, "write", path, time, victim, event)
        assert checked_times(path, 3) in ([newest], [time])
        if done.returncode == 0:
            break
        assert "signal 9" in done.stderr + done.stdout
        [newest] = checked_times(path, 3)
        took_effect.append(newest == time)
    assert checked_times(path, 3) == [time]
    assert took_effect.count(False) >= 4
    assert path.stat().st_size < 2.5 * size, "the room of failed checkpoints is not reused"


def test_fortran_writes_on_three_ranks_and_goes_on_with_two(sources, helper, tmp_path):
    modules = [sources / "meshstore.f90", sources / "meshstore_mpi.f90", TESTS / "mpi" / "job.f90"]
    run("mpifort", "-std=f2008", *WARNINGS, *modules, helper, *pkg_config("--libs"), "-o", "job", cwd=tmp_path)
    for ranks in (3, 2):
        succeed(ranks, tmp_path / "job", tmp_path / "run.mst")
    assert checked_times(tmp_path / "run.mst", 3) == [1, 2, 3, 4]
    store = meshstore.open(tmp_path / "run.mst")
    assert [revision.message for revision in store.log()] == ["from Fortran"] * 3
    assert store.size.arrays < store.size.uncompressed
