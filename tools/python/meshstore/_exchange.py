"""A model's ways to and from other programs: files, PyVista and pictures."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any

from . import _convert, _native, _progress, _store_files, errors
from ._convert import Path
from ._live import Link
from ._progress import Progress

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import Selection, StepChoice, WriteOptions


class Exchange:
    """The part of `Model` that reads and writes other programs' forms. Optional packages are imported on first use."""

    _native: _native.Model
    _link: Link

    def _step_position(self, step: int | None) -> int | None:
        if step is None:
            return None
        count = _native.Steps(self._native, "").count()
        if not -count <= operator.index(step) < count:
            raise errors.OutOfRangeError(f"there is no step {step} among {count}")
        return step % count

    def _selection(
        self,
        *,
        format: str | None = None,
        configuration: str | None = None,
        part: str | None = None,
        step: StepChoice = None,
        all_levels: bool = False,
        binary: bool | None = None,
        compress: bool = False,
        analysis: bool = False,
    ) -> dict[str, Any]:
        return {
            "format": format,
            "configuration": configuration,
            "part": part,
            "step": None if step == "none" else self._step_position(step),
            "without_steps": step == "none",
            "all_levels": all_levels,
            "binary": binary,
            "compress": compress,
            "analysis": analysis,
        }

    def read(
        self,
        path: Path,
        *,
        format: str | None = None,
        name: str | None = None,
        series: bool = False,
        progress: Progress = True,
    ) -> None:
        """Adds what a mesh file, a store or `STORE@REVISION` holds, as `meshstore import` does.

        Its parts replace those of the same name. In a transaction, large arrays go straight to the store. `progress` is
        as for `write`. With `series`, the Exodus files of later meshes, such as `run.e-s002`, are read too.
        The results of CalculiX go onto the mesh of their deck, if the model has that.

        Raises:
            FileError: The file cannot be read.
            MalformedError: The file does not follow its format. The message says where.
            UnsupportedError: The format is unknown, or the file has geometry that cannot be read.

        Examples:
            >>> model.write("plate.vtu")
            >>> other = meshstore.Model()
            >>> other.read("plate.vtu")
            >>> other.element_count
            2
        """
        file = _convert.path_name(path)
        shown = _native.without_secrets(file)
        with errors._about_file(shown), self._link.lock:
            placed = _native.add_results(file, format, name, self._native)
        if placed is not None:
            errors._warn(placed)
            return
        with errors._about_file(shown), _progress.shown(progress, f"reading {shown}") as show:
            warnings: list[str] = []
            if _store_files.names_a_store(file, format):
                content = _store_files.model_in(file, memory_budget=self._native.memory().budget())
            else:
                content, warnings = _native.read(file, format, name, series, self._native, show)
        with self._link.lock:
            warnings += _native.import_into(content, self._native)
        errors._warn(warnings)

    def write(
        self, path: Path, *, force: bool = False, progress: Progress = True, **options: Unpack[WriteOptions]
    ) -> None:
        """Writes a mesh file, which appears whole or not at all. What it cannot carry is warned of. The keywords:

        format: By default the one that the extension stands for; `.mst` is a new store of what is chosen.
        force: Let such a store replace one that exists, whose history is then lost.
        configuration: By default that of the step written, or else the current one.
        part: Write this part alone.
        step: The position of one step, which is written on its own mesh, or "none" for the mesh alone. By default all
            the steps if the format holds a series, and otherwise the current mesh with the last step's values.
        all_levels: Also write elements that have been refined.
        analysis: Give an Abaqus or Nastran deck back the supports, loads, constraints and steps that it was read with.
        binary, compress: Where the format has the choice.
        progress: True shows a bar on a terminal, and False nothing. A function is given the work done and the total.

        Raises:
            FileError: The file cannot be written.
            UnsupportedError: The format is unknown, or is only read.
            NotFoundError: There is no such part or configuration.
            OutOfRangeError: There is no such step.

        Examples:
            >>> model.write("plate.vtu", step=0)
            >>> meshstore.read("plate.vtu").steps[0].get("T")
            array([20., 60., 20., 20., 20.])
        """
        with errors._about_file(_convert.path_name(path)) as file, _progress.shown(progress, f"writing {file}") as show:
            selection = self._selection(**options)
            if selection["format"] is None and _native.has_store_extension(file):
                return _store_files.write(self._native, file, selection, force, show)
            warnings = _native.write(self._native, file, selection, show)
        errors._warn(warnings)

    def to_pyvista(self, **options: Unpack[Selection]) -> Any:
        """A copy as the `pyvista.UnstructuredGrid` that a `.vtu` file would hold, with the last step's variables.

        `configuration`, `part`, `step` and `all_levels` choose as for `write`.
        """
        from ._pyvista import to_pyvista

        grid = _native.vtk_grid(self._native, self._selection(**options), is_vtk_old=False)
        errors._warn(grid["warnings"])
        return to_pyvista(grid)

    def plot(
        self,
        variable: str | None = None,
        step: StepChoice = None,
        *,
        screenshot: Path | None = None,
        configuration: str | None = None,
        part: str | None = None,
        **options: Any,
    ) -> Any:
        """Shows the mesh coloured by a variable or a component, at one step or the last.

        With `screenshot`, it writes a PNG instead. The other keywords go to `pyvista.plot`, such as `cmap`, `clim`, `component`, `cpos` and `window_size`.
        """
        from ._pyvista import plot, to_pyvista
        from ._vtk import is_old

        selection = self._selection(configuration=configuration, part=part, step=step)
        grid = _native.vtk_grid(self._native, selection, is_old())
        text, unit = self._native.description(variable or "") or ("", "")
        title = f"{text or variable} ({unit})" if unit else text or variable
        path = None if screenshot is None else _convert.path_name(screenshot)
        return plot(to_pyvista(grid), variable, title, path, options)
