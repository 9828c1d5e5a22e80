"""A variable over time as a Dask array."""

from __future__ import annotations

import functools
import uuid
from typing import Any

import dask.array
import numpy as np
from dask.base import tokenize

from . import _native
from ._access import Origin
from ._convert import Array
from ._model import Model
from ._steps import Steps
from .errors import InvalidError, NotFoundError


def over_time(model: Model, domain: str, name: str, instance: str | None, on: str | None) -> Any:
    # A revision travels as its origin and is opened by each task, so that the scheduler never needs the file.
    source = model._origin or model.copy(frozen=True)
    steps = Steps(model, domain)
    sample = steps[-1].get(name, instance, on)
    chunk = functools.partial(_chunk, source, domain, name, instance, on, sample.shape, sample.dtype)
    token = tokenize(tuple(source), domain, name, instance, on) if isinstance(source, Origin) else uuid.uuid4().hex
    key = f"meshstore-{token}"
    graph = {(key, position, *[0] * sample.ndim): (chunk, position) for position in range(len(steps))}
    chunks = ((1,) * len(steps), *((size,) for size in sample.shape))
    return dask.array.Array(graph, key, chunks, meta=np.empty((0,) * len(chunks), sample.dtype))


@functools.lru_cache(maxsize=2)
def _distant_store(origin: Origin) -> _native.Store:
    """One opening for all the tasks of a process, which would otherwise each fetch the catalog."""
    return origin.open_store()


def _chunk(
    source: Origin | Model,
    domain: str,
    name: str,
    instance: str | None,
    on: str | None,
    shape: tuple[int, ...],
    dtype: np.dtype[Any],
    position: int,
) -> Array:
    """One step's values. Absent floats are NaN.

    They are a copy: a view would keep the task's opening of the file, and there may be more steps than descriptors.
    """
    if isinstance(source, Origin):
        model = Model._of(source.reopen(_distant_store(source) if _native.is_url(source.path) else None))
    else:
        model = source
    try:
        values = np.array(Steps(model, domain)[position].get(name, instance, on))
    except NotFoundError:
        if dtype.kind not in "fc":
            raise
        values = np.full(shape, np.nan, dtype)
    if (values.shape, values.dtype) != (shape, dtype):
        raise InvalidError(
            f"variable {name!r} is {values.dtype} of shape {values.shape} in step {position}, "
            f"but {dtype} of shape {shape} in the last"
        )
    return values[np.newaxis]
