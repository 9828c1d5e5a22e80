"""A deck's analysis and its results, through Python."""

import pathlib

import meshstore
import pytest

DATA = pathlib.Path(__file__).parents[3] / "formats/tests/data/frd"


def test_a_deck_gets_its_results_and_gives_its_analysis_back(tmp_path):
    with meshstore.open(tmp_path / "job.mst", "w") as store:
        with store.transaction() as model, pytest.warns(match="kept for --analysis"):
            model.read(DATA / "pull.inp")
        with store.transaction() as model:
            model.read(DATA / "binary.frd")
        model = store.model()
        assert list(model.parts) == ["pull"]
        assert model.steps[0].get("DISP")[1, 0] == pytest.approx(0.02)
        model.write(tmp_path / "whole.inp", analysis=True, step="none")
        assert "*CLOAD\nTIP, 1, 0.25\n" in (tmp_path / "whole.inp").read_text()
        with pytest.warns(match="add --analysis"):
            model.write(tmp_path / "mesh.inp", step="none")
