"""Meshes and stores that the tests share."""

import pathlib

import meshstore
import numpy as np
import pytest

ROOT = pathlib.Path(__file__).parents[3]

# Two tets that share a face. Their volumes are 1/6 and 1/3.
POINTS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]], float)
TETS = np.array([[0, 1, 2, 3], [1, 2, 3, 4]])


def shift(x):
    matrix = np.eye(4)
    matrix[0, 3] = x
    return matrix


def cloud(count, seed=0):
    return np.random.default_rng(seed).random((count, 3))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.mst"


@pytest.fixture
def store(path):
    """A store whose one revision has the two tets as the part "plate"."""
    with meshstore.open(path, "w") as opened:
        with opened.transaction("mesh") as transaction:
            transaction.add_part("plate", POINTS, {"tet4": TETS})
        yield opened


@pytest.fixture
def model():
    """The same part, in memory."""
    made = meshstore.Model()
    made.add_part("plate", POINTS, {"tet4": TETS})
    return made


@pytest.fixture
def saved(tmp_path):
    """Gives a model back as it is read from a store."""

    def save(model):
        model.save(tmp_path / "saved.mst")
        return meshstore.open(tmp_path / "saved.mst").model()

    return save
