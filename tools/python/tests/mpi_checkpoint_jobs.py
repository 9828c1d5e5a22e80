"""What the ranks run in test_mpi_checkpoints.py: `mpi_checkpoint_jobs.py JOB STORE`.

Rank 0 prints what every rank's job returned.
"""

import json
import pathlib
import sys

import meshstore
import numpy as np
from meshstore.mpi import Checkpoints
from mpi4py import MPI

comm = MPI.COMM_WORLD


def bytes_moved():
    counts = dict(line.split(": ") for line in pathlib.Path("/proc/self/io").read_text().splitlines())
    return np.array([int(counts["rchar"]), int(counts["wchar"])])


def add_step(model, time):
    step = model.add_step(time)
    for name, part in model.parts.items():
        step.set("T", part.points[:, 0] + time, name)


def costs(checkpoints, model, times):
    """The bytes that this rank reads and writes for a checkpoint at each time."""
    moved = []
    for time in times:
        add_step(model, time)
        before = bytes_moved()
        checkpoints.write(model, f"time {time}")
        moved.append((bytes_moved() - before).tolist())
    return moved


def start(path, nodes=250_000):
    # MPI loads its components for files when it first opens one.
    MPI.File.Open(MPI.COMM_SELF, __file__).Close()
    random = np.random.default_rng(comm.rank)
    model = meshstore.Model()
    model.add_part(f"piece-{comm.rank}", random.random((nodes, 3)), {"tet4": random.permutation(nodes).reshape(-1, 4)})
    with Checkpoints(path, keep=2) as checkpoints:
        return costs(checkpoints, model, [0, 1, 2])


def go_on(path):
    MPI.File.Open(MPI.COMM_SELF, __file__).Close()
    with Checkpoints(path, append_steps=True) as checkpoints:
        restart = checkpoints.restart()
        assert (restart.revision, restart.whole.is_frozen, list(restart.own.parts)) == (3, True, restart.parts)
        return restart.parts, costs(checkpoints, restart.own, [3])


def failures(path):
    def outcome(call):
        try:
            return call()
        except meshstore.Error as error:
            return f"{type(error).__name__}: {error}"

    def mesh(name):
        model = meshstore.Model()
        model.add_part(name, np.full((1000, 3), comm.rank))
        return model

    own = mesh(f"piece-{comm.rank}")
    with meshstore.open(f"{path}.{comm.rank}", "w") as store:
        ended = store.transaction()
        ended.rollback()
    checkpoints = Checkpoints(path, compression="zstd")
    calls = {
        "nothing yet": checkpoints.restart,
        "option": lambda: Checkpoints(path, compression="rar" if comm.rank == 2 else None),
        "no model": lambda: checkpoints.write("mesh" if comm.rank == 1 else own),
        "ended": lambda: checkpoints.write(ended if comm.rank == 2 else own),
        "names": lambda: checkpoints.write(mesh("same")),
        "no file": lambda: Checkpoints(f"{path}.missing" if comm.rank == 1 else path).write(own),
        "good": lambda: checkpoints.write(own if comm.rank else meshstore.Model()),
        "no revision": lambda: checkpoints.restart(9),
        "no tag": lambda: checkpoints.restart("best"),
        "closed": lambda: (comm.rank == 1 and checkpoints.close(), checkpoints.write(own)),
    }
    return {name: outcome(call) for name, call in calls.items()}


if __name__ == "__main__":
    results = comm.gather(globals()[sys.argv[1]](sys.argv[2]))
    if comm.rank == 0:
        print(json.dumps(results))
