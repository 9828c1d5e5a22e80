"""What `meshstore plot` draws. The command has checked the arguments."""

from __future__ import annotations

import io
import json
import os
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyvista
from PIL import Image
from vtkmodules.vtkCommonCore import vtkLogger

from . import _formats, _native, _store_files, _text, _vtk
from ._model import Model
from .errors import Error, InvalidError, NotFoundError, OutOfRangeError

_COLOUR = "meshstore:colour"
_BAR_PLACE = {"vertical": True, "position_x": 0.86, "position_y": 0.1, "height": 0.7, "width": 0.06}


class Choices(NamedTuple):
    """The command's options."""

    variable: str | None
    step: int | None
    steps: list[int | None] | None
    warp: str | None
    warp_scale: float
    edges: bool
    clip_normal: list[float] | None
    clip_position: float | None
    range: list[float] | None
    view: str | None
    size: list[int]
    fps: int
    revision: str | None
    configuration: str | None
    domain: str | None


class Shapes(NamedTuple):
    """What is drawn of one step."""

    coloured: list[Any]
    plain: list[Any]
    time: float | None


class Drawing:
    """The steps of a model, as the choices want them."""

    def __init__(self, model: Model, choices: Choices) -> None:
        self.choices = choices
        self._scene = _native.Scene(model._native, choices.domain, choices.configuration, _vtk.is_old())
        self._converter = _vtk.Converter()
        self._contents = self._scene.contents()
        for problem in self._contents["problems"]:
            _tell("warning", problem)
        self._point_arrays = [] if choices.warp is None else [choices.warp]
        self._cell_arrays: list[str] = []
        if choices.warp is not None and choices.warp not in self._contents["point_arrays"]:
            raise NotFoundError(f"there is no variable {choices.warp!r} on the nodes to warp by; {self._on_offer()}")
        self._array = None if choices.variable is None else self._choose(choices.variable)
        description = model.description(choices.variable or "")
        self.title = choices.variable or ""
        if description is not None:
            self.title = (description.text or self.title) + (f" ({description.unit})" if description.unit else "")

    def _on_offer(self) -> str:
        return "there are " + (", ".join(self._contents["point_arrays"] + self._contents["cell_arrays"]) or "none")

    def _choose(self, variable: str) -> str:
        """Asks for the array that shows a variable or a component, and gives its name."""
        mean, vector = f"{variable} (mean)", variable.rpartition("_")[0]
        for listed, name in [(mean, mean), (variable, variable), (vector, variable)]:
            for kind, chosen in [("point_arrays", self._point_arrays), ("cell_arrays", self._cell_arrays)]:
                if listed in self._contents[kind]:
                    if name not in chosen:
                        chosen.append(name)
                    return _text.printable(name)
        raise NotFoundError(f"there is no variable {variable!r} to plot; {self._on_offer()}")

    def positions(self, is_animated: bool) -> range:
        """Those of the steps to draw. The mesh of a model without steps is at 0."""
        count = len(self._contents["times"])
        every = range(max(count, 1))
        step = self.choices.step
        if step is not None:
            if not -len(every) <= step < len(every):
                raise OutOfRangeError(f"there is no step {step}; there are {count}")
            return every[step:][:1]
        if not is_animated:
            return every[-1:]
        chosen = every[slice(*self.choices.steps or [None])]
        if not chosen:
            raise OutOfRangeError(f"the range of steps has none of the {count} that there are")
        return chosen

    def shapes(self, position: int) -> Shapes:
        """The bodies with the variable and those without, warped. Boundary cells without it would hide what has it."""
        request = {"point_arrays": self._point_arrays, "cell_arrays": self._cell_arrays, "sets": []}
        frame = self._scene.frame(request | {"position": position, "rank": 0, "ranks": 1})
        if frame["problems"]:
            raise Error(frame["problems"][0])
        shapes = Shapes([], [], frame["time"])
        for block, grid in zip(frame["blocks"], self._converter.grids(frame), strict=True):
            grid = self._warped(pyvista.wrap(grid))
            if block["kind"] == "node":
                grid = grid.cast_to_poly_points()
            if self._add_colour(grid):
                shapes.coloured.append(grid)
            else:
                shapes.plain.append(grid)
        if self._cell_arrays and shapes.coloured:
            dimension = max(grid.GetMaxSpatialDimension() for grid in shapes.coloured)
            shapes.plain[:] = [grid for grid in shapes.plain if grid.GetMaxSpatialDimension() >= dimension]
        return shapes

    def _warped(self, grid: Any) -> Any:
        name = _text.printable(self.choices.warp or "")
        if self.choices.warp is None or name not in grid.point_data:
            return grid
        vectors = np.asarray(grid.point_data[name], float)
        if vectors.shape[1:] not in [(2,), (3,)]:
            raise InvalidError(f"variable {name!r} is no vector of 2 or 3 components, and cannot warp")
        points = np.array(grid.points)
        points[:, : vectors.shape[1]] += self.choices.warp_scale * np.where(np.isfinite(vectors), vectors, 0)
        # The points that it has are the store's, and must not be written to.
        grid.SetPoints(pyvista.vtk_points(points))
        return grid

    def _add_colour(self, grid: Any) -> bool:
        data = grid.cell_data if self._cell_arrays else grid.point_data
        if self._array is None or self._array not in data:
            return False
        values = np.array(data[self._array], float)
        data[_COLOUR] = values if values.ndim == 1 else np.linalg.norm(values, axis=1)
        return not np.isnan(data[_COLOUR]).all()

    def survey(self, positions: range) -> tuple[list[float], list[float] | None]:
        """The bounds of all the steps, and the range of their colours."""
        corners, ends = [], []
        has_values = False
        for position in positions:
            shapes = self.shapes(position)
            grids = [grid for grid in shapes.coloured + shapes.plain if grid.n_points]
            corners += [np.reshape(grid.bounds, (3, 2)).T for grid in grids]
            has_values = has_values or bool(shapes.coloured)
            for grid in shapes.coloured:
                finite = grid[_COLOUR][np.isfinite(grid[_COLOUR])]
                ends += [finite.min(), finite.max()] if len(finite) else []
        if not corners:
            raise NotFoundError("there is no mesh to draw")
        if self._array is not None and not has_values:
            raise NotFoundError(f"variable {self.choices.variable!r} has no values in the steps to draw")
        points = np.concatenate(corners)
        bounds = np.column_stack([points.min(axis=0), points.max(axis=0)]).ravel().tolist()
        return bounds, self.choices.range or ([float(min(ends)), float(max(ends))] if ends else None)


def _as_plain_text(text: str) -> str:
    """VTK takes what is between dollar signs for a formula, and a bar for the end of a column."""
    return _text.printable(text).replace("$", r"\$").replace("|", "¦")


def _joined(grids: list[Any], choices: Choices, bounds: list[float]) -> Any:
    """One grid of them all, clipped."""
    grid = grids[0] if len(grids) == 1 else pyvista.MultiBlock(grids).combine()
    if choices.clip_normal is None:
        return grid
    origin = np.reshape(bounds, (3, 2)).mean(axis=1)
    if choices.clip_position is not None:
        origin[np.flatnonzero(choices.clip_normal)] = choices.clip_position
    return grid.clip(normal=choices.clip_normal, origin=origin)


def _drawn_steps(plotter: Any, drawing: Drawing, positions: range) -> Iterator[None]:
    """Draws each step in turn. The camera and the colour scale stay."""
    choices = drawing.choices
    bounds, colour_range = drawing.survey(positions)
    is_flat = bounds[4] == bounds[5]
    view = choices.view or ("xy" if is_flat else "iso")
    style = {"show_edges": choices.edges, "edge_color": "#30343c", "reset_camera": False, "render": False}
    colours: dict[str, Any] = {
        "scalars": _COLOUR,
        "clim": colour_range,
        "scalar_bar_args": {"title": "", "fmt": "%.4g", **_BAR_PLACE},
    }
    for position in positions:
        shapes = drawing.shapes(position)
        plotter.clear_actors()
        plotter.scalar_bars.clear()
        for grids, looks in [(shapes.coloured, colours), (shapes.plain, {"color": "lightsteelblue"})]:
            if grids and (grid := _joined(grids, choices, bounds)).n_points:
                plotter.add_mesh(grid, **style, **looks)
        if shapes.coloured:
            plotter.add_text(_as_plain_text(drawing.title), position="upper_right", font_size=10, render=False)
        if shapes.time is not None:
            plotter.add_text(f"time {shapes.time:g}", font_size=10, render=False)
        if position == positions[0]:
            getattr(plotter, "view_isometric" if view == "iso" else f"view_{view}")(render=False)
            plotter.reset_camera(render=False, bounds=bounds)
        plotter.reset_camera_clipping_range()
        yield


def _show(drawing: Drawing) -> None:
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InvalidError("there is no display to open a window on; write a picture with -o")
    positions = drawing.positions(is_animated=drawing.choices.steps is not None)
    plotter = pyvista.Plotter(window_size=drawing.choices.size, title="meshstore")
    for count, _ in enumerate(_drawn_steps(plotter, drawing, positions), 1):
        if count == 1 < len(positions):
            plotter.show(interactive_update=True, auto_close=False)
        elif count > 1:
            time.sleep(1 / drawing.choices.fps)
            plotter.update()
        if plotter.render_window is None or plotter.iren.interactor.GetDone():
            return
    plotter.show()


def _encoded(drawing: Drawing, extension: str) -> bytes:
    is_animated = extension == ".gif"
    positions = drawing.positions(is_animated)
    plotter = pyvista.Plotter(off_screen=True, window_size=drawing.choices.size)

    def pictures() -> Iterator[Any]:
        for _ in _drawn_steps(plotter, drawing, positions):
            plotter.render()
            yield Image.fromarray(plotter.screenshot(return_img=True))

    rest = pictures()
    animation = {"save_all": True, "append_images": rest, "duration": 1000 // drawing.choices.fps, "loop": 0}
    encoded = io.BytesIO()
    next(rest).save(encoded, Image.registered_extensions()[extension], **animation if is_animated else {})
    plotter.close()
    return encoded.getvalue()


def _publish(content: bytes, path: str) -> None:
    """The file appears whole or not at all."""
    draft = os.path.join(os.path.dirname(path), f".meshstore-plot-{os.getpid()}")
    try:
        with open(draft, "xb") as file:
            file.write(content)
        os.replace(draft, path)
    except OSError as error:
        if os.path.exists(draft):
            os.remove(draft)
        raise OSError(f"{path}: {error.strerror}") from None


def _tell(label: str, message: object) -> None:
    print(f"{label}: {_text.printable(str(message))}", file=sys.stderr)


def _model(path: str, revision: str | None) -> Model:
    if _store_files.names_a_store(path, None):
        return Model._of(_store_files.model_in(path, revision))
    if revision is not None:
        raise InvalidError("only a store has revisions")
    with warnings.catch_warnings(record=True) as caught:
        model = _formats.read(path)
    for warning in caught:
        _tell("warning", warning.message)
    return model


def run(choices_as_json: str, path: str, output: str | None = None) -> int:
    """Draws, and gives the exit status."""
    # VTK warns of a missing display even where it then draws without one.
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_ERROR)
    choices = Choices(**json.loads(choices_as_json))
    try:
        drawing = Drawing(_model(path, choices.revision), choices)
        if output is None:
            _show(drawing)
        else:
            _publish(_encoded(drawing, os.path.splitext(output)[1].lower()), output)
    except (Error, OSError) as error:
        name = _native.without_secrets(path)
        is_placed = str(error).startswith((name, output or name))
        _tell("error", error if is_placed else f"{name}: {error}")
        return 1
    return 0
