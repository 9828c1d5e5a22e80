"""Arrays that are written in pieces, and read in ranges."""

import os
import re
import runpy

import fresh
import meshstore
import numpy as np
import pytest
from conftest import POINTS, ROOT, TETS, cloud


def in_pieces(model, value_type, array, length=None):
    writer = model.array_writer(value_type, length)
    for piece in np.array_split(array, 7):
        writer.append(piece)
    assert len(writer) == len(array)
    return writer.finish()


@pytest.mark.parametrize("compression", [None, "zstd"])
def test_a_part_and_a_variable_in_pieces_equal_whole_ones(path, compression):
    count = 150_000
    points, cells = cloud(count + 3), np.arange(count)[:, None] + np.arange(4)
    ids, labels = np.random.default_rng(1).permutation(count + 3) + 1, np.arange(count) // 1000
    whole = meshstore.Model()
    whole.add_part("p", points, [meshstore.Block("tet4", cells, properties=labels)], node_ids=ids)
    whole.add_step(0.0).set("U", points.astype(np.float32))

    with meshstore.open(path, "w", compression=compression, memory_budget="4MiB") as store:
        with store.transaction() as model:
            connectivity = in_pieces(model, "u32[4]", cells, count)
            block = meshstore.Block("tet4", connectivity, properties=in_pieces(model, "u64", labels))
            model.add_part("p", in_pieces(model, "f64[3]", points), [block], node_ids=in_pieces(model, "u64", ids))
            model.add_step(0.0).set("U", in_pieces(model, "f32[3]", points.astype(np.float32), count + 3))
        assert not store.verify().damage
        model = store.model()
        assert model.diff(whole) == []
        part = model.parts["p"]
        assert np.array_equal(part.read_points(70_000, 100_001), points[70_000:100_001])
        assert np.array_equal(part.blocks[0].read_connectivity(-3), cells[-3:])
        assert np.array_equal(model.steps[0].fields().column("U").read(5, 9), points[5:9].astype(np.float32))
        assert part.read_points(9, 2).shape == (0, 3)


def test_polygons_take_their_offsets_in_pieces():
    model = meshstore.Model()
    nodes, offsets = np.array([0, 1, 2, 1, 2, 3, 4]), np.array([0, 3, 7])
    block = meshstore.Block("polygon", in_pieces(model, "u32", nodes), offsets=in_pieces(model, "u64", offsets))
    assert model.add_part("p", POINTS, [block]).blocks[0].read_connectivity(1).tolist() == [1, 2, 3, 4]


def test_a_range_of_a_sparse_column_keeps_its_mask_and_its_points():
    column = meshstore.Column(np.arange(6.0), points=[1, 3, 2], rows=[1, 2, 5], length=7)
    assert [None if row is np.ma.masked else row.tolist() for row in column.read(0, 3)] == [None, [0], [1, 2, 3]]
    assert column.read(4, 6).tolist() == [[None, None], [4, 5]]
    assert meshstore.Column.constant(2.5, 10**12).read(-2).tolist() == [2.5, 2.5]


def test_wrong_pieces_are_refused_and_add_nothing(model):
    writer = model.array_writer("u32[4]")
    with pytest.raises(meshstore.InvalidError, match="one is -1"):
        writer.append([[0, 1, 2, -1]])
    with pytest.raises(meshstore.WrongTypeError, match=r"shape \(2, 3\)"):
        writer.append(TETS[:, :3])
    writer.append(TETS)
    cells = writer.finish()
    assert cells.values.tolist() == TETS.tolist()
    with pytest.raises(meshstore.InvalidError, match="finished"):
        writer.append(TETS)
    with pytest.raises(meshstore.InvalidError, match="a tri3 has 3 nodes"):
        meshstore.Block("tri3", cells)
    with pytest.raises(meshstore.WrongTypeError, match="the points"):
        model.add_part("wrong", cells)
    with pytest.raises(meshstore.InvalidError, match="every row"):
        model.add_part("sparse", meshstore.Column(POINTS[:1], rows=[0], length=2))
    with pytest.raises(meshstore.WrongTypeError, match="no fixed size"):
        model.array_writer("text")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_leaves_its_parent_s_writer_alone(tmp_path):
    fresh.run(
        tmp_path,
        """
        import os
        values = np.arange(600_000.0)
        with meshstore.open("run.mst", "w") as store, store.transaction() as model:
            writer = model.array_writer("f64", 2 * len(values))
            writer.append(values)
            if os.fork() == 0:
                try:
                    writer.append(-values)
                except meshstore.InvalidError:
                    del writer
                    os._exit(0)
                os._exit(1)
            assert os.wait()[1] == 0
            writer.append(values)
            assert np.array_equal(writer.finish().values, np.tile(values, 2))
        """,
    )


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    script = tmp_path / "large.py"
    script.write_text("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/large.md").read_text(), re.DOTALL)))
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(str(script))["corner"].tolist() == [[1000, 1001, 1002, 1003]]
