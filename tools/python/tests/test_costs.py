"""The cost of a small job follows the job, and not the model. Bytes and calls are counted; benchmarks take the time."""

import shutil
import sys

import meshstore
import numpy as np
import pytest
from conftest import POINTS, TETS
from counters import io_count

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's counters")

FEW, MANY = 100, 1000
# The calls of the extension that list everything of one sort.
LISTINGS = {"part_names", "instance_names", "set_names", "paths", "properties_ids", "configurations", "listing"}

JOBS = {
    "set values": lambda model: model.add_step(1).set("T", [1, 2, 3, 4, 5], "p7"),
    "get values": lambda model: model.steps[-1].get("T", "p7"),
    "move a node": lambda model: model.rebuild_part("p7", meshstore.PartBuilder().move_nodes([1], [[9, 0, 0]])),
    "add a part": lambda model: model.add_part("new", POINTS, {"tet4": TETS}),
    "add a set": lambda model: model.add_set("newer", model.sets["s7"] | model.range(nodes=[0])),
    "add a set to a part": lambda model: model.parts["p7"].add_set("tip", nodes=[0]),
    "remove a set": lambda model: model.remove_set("s8"),
    "add a domain": lambda model: model.add_domain("new").add(nodes=[0]),
    "change properties": lambda model: model.properties[7].values.update(E=1.0),
    "fork": lambda model: (model.fork_configuration("new"), model.current_configuration),
    "look up": lambda model: ("p7" in model.parts, "none" in model.sets, "d7" in model.domains, model.instances["p7"]),
    "count": lambda model: [len(each) for each in (model.parts, model.instances, model.domains, model.properties)],
}


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    """Stores with few and with many of everything."""
    folder = tmp_path_factory.mktemp("costs")
    for count in (FEW, MANY):
        with meshstore.open(folder / f"{count}.mst", "w") as store, store.transaction() as model:
            for number in range(count):
                model.add_part(f"p{number}", POINTS + number, {"tet4": TETS})
                model.add_set(f"s{number}", nodes=[5 * number])
                model.add_domain(f"d{number}")
                model.add_properties(number, {"E": float(number)})
            model.add_step(0).set("T", np.arange(5.0 * count))
    return [folder / f"{count}.mst" for count in (FEW, MANY)]


def native_calls(job, model):
    names = set()
    sys.setprofile(lambda _, event, function: event == "c_call" and names.add(function.__name__))
    try:
        job(model)
    finally:
        sys.setprofile(None)
    return names


@pytest.mark.parametrize("job", JOBS)
def test_a_small_job_lists_nothing_and_writes_as_little_among_ten_times_as_much(paths, tmp_path, job):
    written = []
    for original in paths:
        path = shutil.copy(original, tmp_path)
        with meshstore.open(path, "a") as store:
            # A handle's first commits also prepare the catalog and the log.
            for _ in range(6):
                store.transaction().commit()
            before = io_count("wchar")
            with store.transaction() as model:
                calls = native_calls(JOBS[job], model)
            written.append(io_count("wchar") - before)
        assert calls
        assert not calls & LISTINGS
    assert written[1] < 3 * written[0]


def test_opening_and_reading_one_array_reads_as_little_among_ten_times_as_much(paths):
    read = []
    for path in paths:
        before = io_count("rchar")
        assert meshstore.open(path).model().steps[-1].get("T", "p7")[0] == 35
        read.append(io_count("rchar") - before)
    assert read[1] < 3 * read[0]
