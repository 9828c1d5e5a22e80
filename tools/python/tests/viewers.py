"""The reader in a VTK pipeline, and in ParaView, behind one interface. Run by pvpython, this file serves the latter."""

import gc
import inspect
import json
import os
import subprocess
import sys
import traceback

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter


def _arrays(data):
    arrays = (data.GetArray(position) for position in range(data.GetNumberOfArrays()))
    return {array.GetName(): vtk_to_numpy(array).tolist() for array in arrays}


def _faces_look_outwards(cell):
    points = vtk_to_numpy(cell.GetPoints().GetData()).copy()
    for number in range(cell.GetNumberOfFaces()):
        first, second, third = (np.array(cell.GetFace(number).GetPoints().GetPoint(corner)) for corner in range(3))
        if np.cross(second - first, third - first) @ (first - points.mean(axis=0)) <= 0:
            return False
    return True


def _grid(grid):
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    measured = _arrays(sizes.GetOutput().GetCellData())
    cells = range(grid.GetNumberOfCells())
    return {
        "points": vtk_to_numpy(grid.GetPoints().GetData()).tolist(),
        "types": [grid.GetCellType(cell) for cell in cells],
        "measures": [sum(measured[name][cell] for name in ("Length", "Area", "Volume")) for cell in cells],
        "are_outward": [_faces_look_outwards(grid.GetCell(cell)) for cell in cells],
        "point_data": _arrays(grid.GetPointData()),
        "cell_data": _arrays(grid.GetCellData()),
        "global_ids": [data.GetGlobalIds().GetName() for data in (grid.GetPointData(), grid.GetCellData())],
        # An object's time of change tells it from any other, as its address does not.
        "cells_made": grid.GetCells().GetConnectivityArray().GetMTime(),
        "points_made": grid.GetPoints().GetMTime(),
    }


def _leaves(tree, prefix=""):
    leaves = {}
    for position in range(tree.GetNumberOfBlocks()):
        block = tree.GetBlock(position)
        name = prefix + tree.GetMetaData(position).Get(vtkCompositeDataSet.NAME())
        if block is not None and block.IsA("vtkMultiBlockDataSet"):
            leaves |= _leaves(block, f"{name}/")
        else:
            leaves[name] = None if block is None else _grid(block)
    return leaves


class Viewer:
    """What is the same in both."""

    def __init__(self):
        self._window = vtkStringOutputWindow()
        vtkOutputWindow.SetInstance(self._window)
        self._heard = 0

    def messages(self):
        """Those since the last call."""
        text = self._window.GetOutput()
        new, self._heard = text[self._heard :], len(text)
        return new

    def blocks(self, time=0.0):
        """Each leaf by its path."""
        self._update(time)
        return _leaves(self._algorithm().GetOutputDataObject(0))

    def share(self, rank, ranks, time=0.0):
        """The blocks as one of several ranks gets them."""
        self._algorithm().UpdateTimeStep(time, rank, ranks, 0)
        return _leaves(self._algorithm().GetOutputDataObject(0))

    def keep(self, time):
        """Holds on to the output as a cache of time steps does."""
        self._update(time)
        output = self._algorithm().GetOutputDataObject(0)
        self._kept = output.NewInstance()
        self._kept.ShallowCopy(output)

    def kept(self):
        gc.collect()
        return _leaves(self._kept)

    def field_data(self):
        return _arrays(self._algorithm().GetOutputDataObject(0).GetFieldData())


class InVtk(Viewer):
    def open(self, path):
        from meshstore._vtk_reader import StoreReader

        self._reader = StoreReader()
        self._reader.SetFileName(str(path))
        self._reader.UpdateInformation()

    def _algorithm(self):
        return self._reader

    def _update(self, time):
        self._reader.UpdateTimeStep(time, 0, 1, 0)

    def times(self):
        self._reader.UpdateInformation()
        return self._reader.GetTimestepValues() or []

    def reload(self):
        self._reader.Reload()

    def offered(self, name):
        self._reader.UpdateInformation()
        if name in ("Configuration", "Domain"):
            return getattr(self._reader, f"Get{name}s")()
        selection = getattr(self._reader, f"Get{name}")()
        return [selection.GetArrayName(position) for position in range(selection.GetNumberOfArrays())]

    def choose(self, name, value):
        if isinstance(value, str):
            return getattr(self._reader, f"Set{name}")(value)
        selection = getattr(self._reader, f"Get{name}")()
        selection.DisableAllArrays()
        for ticked in value:
            selection.EnableArray(ticked)

    def close(self):
        self._reader = None


class InParaView(Viewer):
    def __init__(self, plugin):
        # ParaView 5.11 uses a function that Python 3.11 has dropped.
        inspect.getargspec = inspect.getfullargspec
        from paraview import simple

        self._simple = simple
        self._reader = None
        simple.LoadPlugin(plugin)
        super().__init__()

    def open(self, path):
        self.close()
        self._reader = self._simple.OpenDataFile(path)

    def _algorithm(self):
        return self._reader.GetClientSideObject()

    def _update(self, time):
        self._reader.UpdatePipeline(time)

    def times(self):
        self._reader.UpdatePipelineInformation()
        return np.ravel(
            self._reader.TimestepValues[:] if np.iterable(self._reader.TimestepValues) else self._reader.TimestepValues
        ).tolist()

    def reload(self):
        self._simple.ReloadFiles(self._reader)

    def offered(self, name):
        self._reader.UpdatePipelineInformation()
        return list(self._reader.GetProperty(name).Available)

    def choose(self, name, value):
        setattr(self._reader, name, value)

    def draw(self, variable, path):
        view = self._simple.CreateRenderView(ViewSize=[300, 200])
        self._simple.ColorBy(self._simple.Show(self._reader, view), ("POINTS", variable))
        self._simple.Render(view)
        self._simple.SaveScreenshot(path, view)
        self._simple.Delete(view)

    def close(self):
        if self._reader is not None:
            self._simple.Delete(self._reader)
        self._reader = None


class Remote:
    """An `InParaView` in a pvpython of its own, which has nothing of this environment on its path."""

    def __init__(self, command, plugin, **environment):
        inherited = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
        answers, theirs = os.pipe()
        self._process = subprocess.Popen(
            [*command, __file__, plugin, str(theirs)],
            stdin=subprocess.PIPE,
            pass_fds=[theirs],
            text=True,
            env=inherited | environment,
        )
        os.close(theirs)
        self._answers = os.fdopen(answers)

    def __getattr__(self, method):
        def call(*arguments):
            print(json.dumps([method, arguments], default=str), file=self._process.stdin, flush=True)
            line = self._answers.readline()
            assert line, f"pvpython has ended with status {self._process.wait()}"
            answer = json.loads(line)
            assert "failure" not in answer, answer["failure"]
            return answer["result"]

        return call

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self._process.stdin.close()
        self._answers.close()
        assert self._process.wait(60) == 0 or failure


def serve(plugin, descriptor):
    viewer = InParaView(plugin)
    with os.fdopen(int(descriptor), "w") as answers:
        for line in os.fdopen(0):
            method, arguments = json.loads(line)
            try:
                answer = {"result": getattr(viewer, method)(*arguments)}
            except Exception:  # noqa: BLE001
                answer = {"failure": traceback.format_exc()}
            print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    serve(*sys.argv[1:])
