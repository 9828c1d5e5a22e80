"""A history as a pandas table."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas
from numpy.typing import ArrayLike

from . import _search
from ._convert import Array


def id_labels(ids: Any) -> Any:
    return pandas.Index(np.ravel(ids), name="id")


def point_labels(points: ArrayLike) -> Any:
    coordinates = _search.flat_points(points)[0].reshape(-1, 3).tolist()
    return pandas.Index([f"({x!r}, {y!r}, {z!r})" for x, y, z in coordinates], name="point")


def table(times: Array, values: Array, places: Any) -> Any:
    """A row for each time, and a column for each place and component. `values` has the places after the times."""
    count = values.size // max(len(times) * len(places), 1)
    columns = places
    if count > 1:
        components = list("XYZ"[:count]) if count <= 3 else range(count)
        columns = pandas.MultiIndex.from_product([places, components], names=[places.name, "component"])
    rows = values.reshape(len(times), len(columns))
    return pandas.DataFrame(rows, pandas.Index(times, name="time"), columns, copy=True)
