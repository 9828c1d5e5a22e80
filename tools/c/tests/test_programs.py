"""Runs the test programs of each language under valgrind, and exchanges stores between them and Python."""

import meshstore
import numpy as np
import pytest
from bad_pointers import sweep
from toolchain import TESTS, VALGRIND, run

CORNERS = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]


@pytest.fixture
def from_python(tmp_path):
    """The store that each language's program reads."""
    path = tmp_path / "python.mst"
    with meshstore.open(path, "w") as store, store.transaction("from Python") as model:
        model.add_part("pair", CORNERS, {"tet4": [[0, 1, 2, 3], [1, 2, 3, 4]]}, node_ids=[10, 20, 30, 40, 50])
        model.attributes["title"] = "zwei Tetraëder"
        step = model.add_step(time=0.5)
        step.set("U", np.arange(15.0).reshape(5, 3))
        step.set("rank", np.array([7, 8], np.int32), on="elements")
    return path


def check_written(path):
    """Each language's program writes this model."""
    with meshstore.open(path) as store:
        model = store.model()
        part = model.parts["pair"]
        assert part.points.tolist() == CORNERS
        assert part.blocks[0].connectivity.tolist() == [[0, 1, 2, 3], [1, 2, 3, 4]]
        assert part.node_ids.tolist() == [10, 20, 30, 40, 50]
        assert model.attributes["title"] == "zwei Tetraëder"
        step = model.steps[-1]
        assert step.time == 0.5
        assert step.get("U").tolist() == np.arange(15.0).reshape(5, 3).tolist()
        assert step.get("S", on="elements").tolist() == np.arange(12.0).reshape(2, 2, 3).tolist()
        assert step.get("flux").tolist() == [None, 1.5, None, None, 2.5]


@pytest.mark.parametrize("source", ["exchange.c", "interface.cpp", "interface.f90"])
def test_each_language_reads_python_s_store_and_writes_one_for_it(source, toolchain, from_python, tmp_path):
    run(*VALGRIND, toolchain.build(TESTS / "programs" / source), cwd=tmp_path)
    check_written(tmp_path / "written.mst")


@pytest.mark.parametrize("name", ["meshes", "variables", "stores", "bad_arguments"])
def test_the_c_interface(name, toolchain, tmp_path):
    run(*VALGRIND, toolchain.build(TESTS / "programs" / f"{name}.c"), cwd=tmp_path)


def test_threads_share_handles(toolchain, tmp_path):
    """Not under valgrind, which runs one thread at a time."""
    run(toolchain.build(TESTS / "programs/threads.c"), cwd=tmp_path)


def test_every_call_refuses_each_null_freed_wrong_or_ended_pointer(toolchain, tmp_path):
    source = tmp_path / "sweep.c"
    source.write_text(sweep())
    run(*VALGRIND, toolchain.build(source, f"-I{TESTS}/programs"), cwd=tmp_path)


def test_a_part_larger_than_the_budget_is_written_in_pieces_and_read_in_ranges(toolchain, tmp_path):
    """Not under valgrind, which would take minutes."""
    run(toolchain.build(TESTS / "programs/pieces.c"), cwd=tmp_path)
