"""Lets ParaView open meshstore's .mst files. Load it under Tools > Manage Plugins.

This file only finds the installed Python package, which has the reader. It imports that package alone: another
environment's NumPy or VTK would crash ParaView.
"""

from __future__ import annotations

import importlib
import importlib.util
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from types import ModuleType

# Where the package was when `meshstore paraview` wrote this file.
KNOWN_FOLDER = ""

_OLDEST_PYTHON = (3, 10)
_PRINT_FOLDER = (
    "import sys; sys.path[:] = filter(None, sys.path); import importlib.util, json; "
    "print(json.dumps(importlib.util.find_spec('meshstore').submodule_search_locations[0]))"
)


def _folder_for(python: str) -> str:
    """Where another Python has the package, or nothing."""
    # ParaView sets these for its own Python.
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONHOME", "PYTHONPATH")}
    try:
        done = subprocess.run(
            [python, "-c", _PRINT_FOLDER],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=20,
            check=True,
        )
        return str(json.loads(done.stdout))
    except (OSError, ValueError, subprocess.SubprocessError):
        return ""


def _other_pythons() -> Iterator[str]:
    """That beside the `meshstore` command, that of an active environment, and that on the path."""
    command = shutil.which("meshstore")
    folders = [os.path.dirname(os.path.realpath(command))] if command else []
    for prefix in filter(None, map(os.environ.get, ("VIRTUAL_ENV", "CONDA_PREFIX"))):
        folders += [os.path.join(prefix, "bin"), os.path.join(prefix, "Scripts"), prefix]
    found = [shutil.which(name, path=folder) for folder in [*folders, None] for name in ("python3", "python")]
    yield from dict.fromkeys(filter(None, found))


def _candidates() -> Iterator[tuple[str, str]]:
    """Each place to look, in words, with the folder that it gives."""
    chosen = os.environ.get("MESHSTORE_PYTHON")
    if chosen:
        yield f"MESHSTORE_PYTHON ({chosen})", _folder_for(chosen)
        return
    if KNOWN_FOLDER:
        yield KNOWN_FOLDER, KNOWN_FOLDER
    own = importlib.util.find_spec("meshstore")
    yield "ParaView's own Python", next(iter(own.submodule_search_locations or []), "") if own else ""
    for python in _other_pythons():
        yield python, _folder_for(python)


def _import_from(folder: str) -> None:
    spec = importlib.util.spec_from_file_location("meshstore", os.path.join(folder, "__init__.py"))
    if spec is None or spec.loader is None:
        raise ImportError("it is no package")
    package = sys.modules["meshstore"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    importlib.import_module("meshstore._paraview")


def _load() -> ModuleType:
    """The package's module for ParaView. Failures are no `ImportError`, which ParaView would hide behind another."""
    if sys.version_info < _OLDEST_PYTHON:
        raise RuntimeError(f"meshstore needs a ParaView with Python 3.10 or later; this has {sys.version.split()[0]}")
    if hasattr(sys.modules.get("meshstore"), "Store"):
        return importlib.import_module("meshstore._paraview")
    tried = []
    for place, folder in _candidates():
        if not folder or not os.path.isfile(os.path.join(folder, "_paraview.py")):
            tried.append(f"{place}: not there, or too old to have the reader")
            continue
        try:
            _import_from(folder)
            return sys.modules["meshstore._paraview"]
        except (ImportError, OSError, AttributeError, SyntaxError) as error:
            tried.append(f"{folder}: ParaView's Python cannot import it: {error}")
            for name in [name for name in sys.modules if name.partition(".")[0] == "meshstore"]:
                del sys.modules[name]
    raise RuntimeError(
        "the Python package meshstore was not found. Install it with pip and run `meshstore paraview` again, or set "
        "MESHSTORE_PYTHON to the Python that has it. Looked in:\n  " + "\n  ".join(tried)
    )


MeshstoreReader = _load().MeshstoreReader
paraview_plugin_version = sys.modules["meshstore"].__version__

if __name__ == "meshstore":
    # ParaView is about to register this file under the package's name, so it has to stand in for the package.
    paraview_plugin_name = "meshstore"
    globals().update(vars(sys.modules["meshstore"]))
