"""Tolerances, reordering and URLs from C."""

import meshstore
from toolchain import ROOT, TESTS, run


def test_a_small_store_is_written_reordered_and_read_from_a_url(toolchain, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools/python/tests")
    from servers import FileServer

    with FileServer(tmp_path) as server:
        run(toolchain.build(TESTS / "programs/small.c"), f"{server.url}/small.mst", cwd=tmp_path)
    wanted = meshstore.load(tmp_path / "small.mst").reorder()
    assert meshstore.load(tmp_path / "reordered.mst").diff(wanted) == []
