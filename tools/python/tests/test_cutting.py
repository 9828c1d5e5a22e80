"""Extracting, partitioning, joining and boundary sets."""

import os
import subprocess
import sys

import meshstore
import numpy as np
import pytest
from conftest import POINTS, TETS


@pytest.fixture
def bar():
    """Ten lines along x, with the set "middle" and four steps."""
    model = meshstore.Model()
    lines = np.column_stack([np.arange(10), np.arange(1, 11)])
    model.add_part("bar", np.outer(np.arange(11), [1.0, 0, 0]), {"line2": lines}, node_ids=np.arange(11) * 10 + 10)
    model.add_set("middle", elements=[4, 5])
    for time in range(4):
        step = model.add_step(time)
        step.set("T", np.arange(11.0) + 100 * time)
        step.set("P", np.arange(10.0), on="elements")
    return model


def test_an_extract_has_the_region_the_variables_and_the_steps_that_are_chosen(bar, saved):
    small = saved(bar).extract(set="middle", variables=["T"], steps=slice(-3, None, 2))
    assert small.parts["bar"].node_ids.tolist() == [50, 60, 70]
    assert [step.get("T").tolist() for step in small.steps] == [[104, 105, 106], [304, 305, 306]]
    with pytest.raises(meshstore.NotFoundError):
        small.steps[0].get("P")
    assert bar.extract(box=([0, -1, -1], [2, 1, 1])).node_count == bar.extract(box=([0, 0], [2, 0])).node_count == 3
    assert bar.nodes_in("middle").ids().tolist() == [50, 60, 70]
    assert bar.nodes_in(bar.sets["middle"]).ids().tolist() == [50, 60, 70]


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"set": "bore"}, "no set or body"),
        ({"set": []}, "empty"),
        ({"box": [1, 2, 3]}, "shape"),
        ({"steps": slice(None, None, -1)}, "stride"),
        ({"steps": slice(9, None)}, "none of the 4"),
        ({"steps": 3}, "is a slice"),
    ],
)
def test_a_choice_that_cannot_serve_is_named(bar, choice, words):
    with pytest.raises(meshstore.Error, match=words):
        bar.extract(**choice)


def test_a_partition_keeps_global_ids_and_a_join_undoes_it(bar):
    parts = bar.partition(2, ghosts=1)
    owned = [part.node_ids[part.fields["partition:owner"] == n] for n, part in enumerate(parts.parts.values())]
    assert sorted(np.concatenate(owned)) == bar.parts["bar"].node_ids.tolist()
    assert parts.join().diff(bar) == parts.join(tolerance=1e-9).diff(bar) == []
    with pytest.raises(meshstore.InvalidError, match="more parts than cells"):
        bar.partition(11)

    bar.steps[-1].set("u", np.zeros(7), on="dofs")
    with pytest.warns(meshstore.Warning, match='"u" on dofs is left out'):
        bar.partition(2)


def test_boundary_cells_become_faces_and_nodes():
    model = meshstore.Model()
    model.add_part("plate", POINTS, {"tet4": TETS, "tri3": [[0, 2, 1]]})
    model.add_set("bottom", elements=[2])
    bottom = model.with_boundary_sets().sets["bottom"]
    assert bottom.nodes.tolist() == [0, 1, 2] and bottom.kinds == ["node", "face"]


STARVED = """
import signal, meshstore, numpy as np
count = 300_000
model = meshstore.Model()
model.add_part("bar", np.zeros((count + 1, 3)), {"line2": np.column_stack([np.arange(count), np.arange(count) + 1])})
signal.signal(signal.SIGTERM, lambda *_: print("handled"))
try:
    model.partition(2)
except meshstore.Error as error:
    print(error)
signal.raise_signal(signal.SIGTERM)
"""

# METIS alone seeds the C library's generator, just before it allocates its work space.
STARVING = """
#include <stddef.h>
void *__libc_malloc(size_t);
static int is_in_metis;
void *malloc(size_t size) {
    return is_in_metis && size > 100000 ? (is_in_metis = 0, NULL) : __libc_malloc(size);
}
void srand(unsigned seed) { is_in_metis = 1; }
"""


@pytest.mark.skipif(sys.platform != "linux", reason="replaces glibc's malloc")
def test_a_lack_of_memory_in_metis_is_an_error_and_leaves_the_signal_handlers_alone(tmp_path):
    (tmp_path / "starving.c").write_text(STARVING)
    subprocess.run(["cc", "-shared", "-fPIC", "starving.c", "-o", "starving.so"], cwd=tmp_path, check=True)
    environment = {**os.environ, "LD_PRELOAD": str(tmp_path / "starving.so")}
    done = subprocess.run([sys.executable, "-c", STARVED], env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("METIS could not divide 300000 cells") and done.stdout.endswith("handled\n")
