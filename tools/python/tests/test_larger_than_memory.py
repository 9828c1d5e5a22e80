"""One part of 60 MB, or a series of 60 MB, in a command whose heap is capped at 48 MiB."""

import gzip
import os
import resource
import subprocess
import sys

import fresh
import meshstore
import numpy as np
import pytest
from conftest import ROOT, cloud

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux leaves maps out of the limit on data")

CAP = 48 << 20
CELLS = 1_500_000
COMMAND = os.environ.get("MESHSTORE", str(ROOT / "target/debug/meshstore"))


def capped(*arguments, status=0, **environment):
    """Runs the command, and gives what it wrote to standard error."""
    done = subprocess.run(
        [COMMAND, *map(str, arguments)],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP)),
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == status, done.stderr
    return done.stderr


def strip(count):
    model = meshstore.Model()
    model.add_part("p", cloud(count + 3), {"tet4": np.arange(count)[:, None] + np.arange(4)})
    return model


@pytest.fixture(scope="module")
def big(tmp_path_factory):
    folder = tmp_path_factory.mktemp("big")
    strip(CELLS).save(folder / "plain.mst")
    strip(CELLS).save(folder / "packed.mst", compression="zstd")
    model = strip(250_000)
    for name, last, compression in (("series", 1, "zstd"), ("other", -1, None)):
        model.steps.truncate(0)
        for step in range(30):
            values = np.arange(250_003.0) + step
            values[-1] = last
            model.add_step(step).set("T", values)
        model.save(folder / f"{name}.mst", compression=compression)
    return folder


@pytest.mark.parametrize("output", ["p.vtu", "p.msh --binary", "p.vtkhdf"])
def test_a_part_larger_than_the_heap_is_exported_and_imported(big, tmp_path, output):
    name, *options = output.split()
    # These need no spool, so they get none.
    no_spool = {"TMPDIR": str(tmp_path / "missing")}
    capped("export", big / "plain.mst", tmp_path / name, *options, **({} if name == "p.vtkhdf" else no_spool))
    capped("import", tmp_path / name, tmp_path / "again.mst", **(no_spool if name == "p.msh" else {}))
    again, original = (meshstore.open(path).model().parts["p"] for path in (tmp_path / "again.mst", big / "plain.mst"))
    assert np.array_equal(again.points, original.points)
    assert np.array_equal(again.blocks[0].connectivity, original.blocks[0].connectivity)


def test_a_packed_part_is_converted_and_packed_again(big, tmp_path):
    capped("export", big / "packed.mst", tmp_path / "p.vtu")
    capped("convert", tmp_path / "p.vtu", tmp_path / "p.mst", "--compress")
    capped("diff", tmp_path / "p.mst", big / "plain.mst")
    assert (tmp_path / "p.mst").stat().st_size < 1.05 * (big / "packed.mst").stat().st_size


@pytest.mark.parametrize("output", ["p.pvd", "p.vtkhdf"])
def test_a_long_series_is_exported(big, tmp_path, output):
    capped("export", big / "series.mst", tmp_path / output)
    with_last_step = max(tmp_path.glob("*.vtu"), default=tmp_path / output)
    assert meshstore.read(with_last_step).steps[-1].get("T")[5] == 34


def test_two_long_series_are_compared(big):
    assert capped("diff", big / "series.mst", big / "other.mst", status=1) == ""


def test_a_small_packed_deck_that_stands_for_much_more_is_refused_when_there_is_no_spool(tmp_path):
    with gzip.open(tmp_path / "d.inp.gz", "wb") as deck:
        deck.write(b"*NODE\n")
        for first in range(1, 1_500_000, 100_000):
            deck.write(b"".join(b"%d,0,0,0\n" % node for node in range(first, first + 100_000)))
        deck.write(b"*ELEMENT, TYPE=T3D2\n1,1,0\n")
    message = capped("import", tmp_path / "d.inp.gz", tmp_path / "d.mst", status=1, TMPDIR=str(tmp_path / "missing"))
    assert "memory" in message
    assert not (tmp_path / "d.mst").exists()


def test_an_edit_that_does_not_fit_the_heap_is_made_in_the_spool(big, tmp_path):
    fresh.run(
        tmp_path,
        f"""
        import resource
        model = meshstore.open("{big}/plain.mst").model().copy()
        limit = 1024 * int(open("/proc/self/status").read().split("VmData:")[1].split()[0]) + {CAP // 2}
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
        model.rebuild_part("p", meshstore.PartBuilder().move_nodes([2], [[7, 8, 9]]))
        assert model.parts["p"].read_points(1, 2).tolist() == [[7, 8, 9]]
        """,
    )
