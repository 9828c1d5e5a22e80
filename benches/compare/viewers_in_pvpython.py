"""Run by pvpython for `viewers`: times our reader and those that are named, on the files of the working directory."""

from __future__ import annotations

import inspect
import json
import os
import random
import sys
import time
from typing import Any

from paraview import simple


def _turn(reader: Any, step_time: float) -> dict[str, Any]:
    start = time.perf_counter()
    reader.UpdatePipeline(step_time)
    seconds = time.perf_counter() - start
    return {
        "seconds": seconds,
        "cells": reader.GetDataInformation().GetNumberOfCells(),
        "hottest": reader.PointData["temperature"].GetRange()[1],
        "has_velocity": any(name.startswith("velocity") for name in reader.PointData.keys()),  # noqa: SIM118
    }


def main() -> None:
    # ParaView 5.11 uses a function that Python 3.11 has dropped.
    vars(inspect).setdefault("getargspec", inspect.getfullargspec)
    simple.LoadPlugin(os.path.abspath("reader.py"), ns=vars(simple))
    readers = {"MeshstoreReader": simple.MeshstoreReader(FileName=os.path.abspath("run.mst"))}
    for name in sys.argv[1:]:
        readers[name] = getattr(simple, name)(FileName=[os.path.abspath("run.exo")])
    turns: dict[str, list[dict[str, Any]]] = {name: [] for name in readers}
    order = random.Random(1)
    for step_time in readers["MeshstoreReader"].TimestepValues:
        for name in order.sample(list(readers), len(readers)):
            turns[name].append(_turn(readers[name], step_time))
    with open("steps.json", "w") as file:
        json.dump(turns, file)


if __name__ == "__main__":
    main()
