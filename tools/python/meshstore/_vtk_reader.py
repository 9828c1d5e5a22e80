"""A VTK source that reads a store. `_paraview` describes it to ParaView."""

from __future__ import annotations

import contextlib
import weakref
from collections.abc import Iterator
from typing import Any

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import vtkCommand, vtkDataArraySelection, vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm, vtkStreamingDemandDrivenPipeline

from . import _native, _store_files, _text, _vtk
from ._model import Model
from .errors import Error

ANY_CONFIGURATION = "(any)"
DEFAULT_DOMAIN = "(default)"

_Pipeline = vtkStreamingDemandDrivenPipeline


class _Choice:
    """A list of names to tick."""

    def __init__(self, on_change: Any, *, ticked: bool) -> None:
        self.selection = vtkDataArraySelection()
        self._ticked = ticked
        self._names: dict[str, str] = {}
        """Each name as it is shown, and as the store has it."""
        self._is_offering = False
        self._on_change = on_change
        self.selection.AddObserver(vtkCommand.ModifiedEvent, self._changed)

    def _changed(self, *_: object) -> None:
        if not self._is_offering:
            self._on_change()

    def offer(self, names: list[str]) -> None:
        """Lists these names in the place of those that were offered before. Ticks stay."""
        offered = {_text.printable(name): name for name in names}
        self._is_offering = True
        for shown in self._names.keys() - offered.keys():
            self.selection.RemoveArrayByName(shown)
        for shown in offered:
            self.selection.AddArray(shown, self._ticked)
        self._is_offering = False
        self._names = offered

    def chosen(self) -> list[str]:
        positions = filter(self.selection.GetArraySetting, range(self.selection.GetNumberOfArrays()))
        return [self._names.get(shown, shown) for shown in map(self.selection.GetArrayName, positions)]


class StoreReader(VTKPythonAlgorithmBase):  # type: ignore[misc]
    """Shows one revision until `Reload`. Whatever goes wrong is a message in VTK's output window."""

    def __init__(self) -> None:
        VTKPythonAlgorithmBase.__init__(self, nInputPorts=0, nOutputPorts=1, outputType="vtkMultiBlockDataSet")
        self._settings = {"path": "", "revision": "", "configuration": "", "domain": ""}
        self._point_arrays = _Choice(self._weak_modified(), ticked=True)
        self._cell_arrays = _Choice(self._weak_modified(), ticked=True)
        self._sets = _Choice(self._weak_modified(), ticked=False)
        self._configurations: list[str] = []
        self._domains: list[str] = []
        self._forget()

    def _weak_modified(self) -> Any:
        """`Modified`, without keeping the reader alive, and with it the store open."""
        reader = weakref.ref(self)
        return lambda: (alive := reader()) and alive.Modified()

    def _forget(self) -> None:
        self._scene: _native.Scene | None = None
        self._converter = _vtk.Converter()
        self._contents: dict[str, Any] = {"times": [], "point_arrays": [], "cell_arrays": [], "sets": []}
        self._has_tried = False
        self._has_caught_up = False
        self._told: set[str] = set()

    def _set(self, setting: str, value: str | None) -> None:
        value = "" if value in (None, ANY_CONFIGURATION, DEFAULT_DOMAIN) else str(value)
        if value != self._settings[setting]:
            self._settings[setting] = value
            self.Reload()

    def SetFileName(self, path: str | None) -> None:
        self._set("path", path)

    def SetRevision(self, revision: str | None) -> None:
        self._set("revision", revision and revision.strip())

    def SetConfiguration(self, name: str | None) -> None:
        self._set("configuration", name)

    def SetDomain(self, path: str | None) -> None:
        self._set("domain", path)

    def Reload(self) -> None:
        """Lets go of the revision, and takes the newest at the next update."""
        self._forget()
        self.Modified()

    def GetPointArrays(self) -> Any:
        return self._point_arrays.selection

    def GetCellArrays(self) -> Any:
        return self._cell_arrays.selection

    def GetSets(self) -> Any:
        return self._sets.selection

    def GetConfigurations(self) -> list[str]:
        return [ANY_CONFIGURATION, *map(_text.printable, self._configurations)]

    def GetDomains(self) -> list[str]:
        return [DEFAULT_DOMAIN, *map(_text.printable, self._domains)]

    def GetTimestepValues(self) -> list[float] | None:
        return list(self._contents["times"]) or None

    def _tell(self, message: str) -> None:
        """Shows a message, once for each time that the store is opened."""
        path = _native.without_secrets(self._settings["path"])
        message = _text.printable(message if message.startswith(path) else f"{path}: {message}")
        if message not in self._told:
            self._told.add(message)
            vtkOutputWindow.GetInstance().DisplayErrorText(f"meshstore: {message}\n")

    @contextlib.contextmanager
    def _telling_errors(self) -> Iterator[None]:
        try:
            yield
        except (Error, MemoryError) as error:
            self._tell(str(error) or "out of memory")

    def _open(self) -> None:
        settings = self._settings
        model = Model._of(_store_files.model_in(settings["path"], settings["revision"] or None))
        with self._telling_errors():
            self._configurations = model.configurations
            self._domains = [path for path, domain in model.domains.items() if domain.is_root]
        configuration = _as_stored(settings["configuration"], self._configurations)
        domain = _as_stored(settings["domain"], self._domains)
        self._scene = _native.Scene(model._native, domain, configuration, _vtk.is_old())
        self._contents = self._scene.contents()
        for problem in self._contents["problems"]:
            self._tell(problem)

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        if self._settings["path"] and not self._has_tried:
            self._has_tried = True
            with self._telling_errors():
                self._open()
        if self._scene is not None:
            self._point_arrays.offer(self._contents["point_arrays"])
            self._cell_arrays.offer(self._contents["cell_arrays"])
            self._sets.offer(self._contents["sets"])

        information = outputs.GetInformationObject(0)
        information.Set(vtkAlgorithm.CAN_HANDLE_PIECE_REQUEST(), 1)
        information.Remove(_Pipeline.TIME_STEPS())
        information.Remove(_Pipeline.TIME_RANGE())
        if times := self._contents["times"]:
            information.Set(_Pipeline.TIME_STEPS(), times, len(times))
            information.Set(_Pipeline.TIME_RANGE(), [times[0], times[-1]], 2)
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        information = outputs.GetInformationObject(0)

        def asked(key: Any, default: float) -> Any:
            return information.Get(key) if information.Has(key) else default

        rank = max(asked(_Pipeline.UPDATE_PIECE_NUMBER(), 0), 0)
        ranks = asked(_Pipeline.UPDATE_NUMBER_OF_PIECES(), 1)
        time = asked(_Pipeline.UPDATE_TIME_STEP(), -float("inf"))
        with self._telling_errors():
            if rank > 0 and not self._has_caught_up and time > max(self._contents["times"][-1:], default=-float("inf")):
                # The times on offer are rank 0's, which may have opened the store of a running job a commit later.
                self._has_caught_up = True
                self._open()
            if self._scene is not None:
                self._fill(vtkMultiBlockDataSet.GetData(outputs, 0), self._scene, time, rank, ranks)
        return 1

    def _fill(self, output: Any, scene: _native.Scene, time: float, rank: int, ranks: int) -> None:
        position = scene.position_at(time)
        request = {
            "position": position,
            "point_arrays": self._point_arrays.chosen(),
            "cell_arrays": self._cell_arrays.chosen(),
            "sets": self._sets.chosen(),
            "rank": rank,
            "ranks": ranks,
        }
        frame = scene.frame(request)
        for problem in frame["problems"]:
            self._tell(problem)
        # Among several ranks, another may have the variable.
        for name in frame["absent"] if ranks == 1 else []:
            self._tell(f'variable "{name}" has no values in this step')
        self._converter.fill(output, frame)
        if times := self._contents["times"]:
            output.GetInformation().Set(output.DATA_TIME_STEP(), times[position])


def _as_stored(shown: str, names: list[str]) -> str | None:
    return next((name for name in names if _text.printable(name) == shown), shown) or None
