"""The `meshstore` command as pip installs it: the code of cargo's program, out of the extension module.

This is outside the package so that the command starts without importing NumPy.
"""

from __future__ import annotations

import importlib.machinery
import importlib.util
import os
import signal
import sys
from types import ModuleType


def _act_as_a_native_program() -> None:
    """Undoes what Python does at its start and a Rust program does not, and the other way round."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if hasattr(signal, "SIGXFSZ"):
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    # A store must not be opened in the place of a closed standard stream, where messages would be written into it.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def _extension(folder: str) -> ModuleType:
    name = "meshstore._native"
    if name in sys.modules:
        return sys.modules[name]
    spec = importlib.machinery.PathFinder.find_spec(name, [folder])
    if spec is None or spec.loader is None:
        raise SystemExit(f"error: {folder} lacks its extension module; install meshstore again")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def main() -> int:
    """Runs the command line, and gives the exit status."""
    _act_as_a_native_program()
    folder = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "meshstore")
    status: int = _extension(folder).run_command(["meshstore", *sys.argv[1:]], sys.executable, folder)
    return status


def plot() -> int:
    """Draws for `meshstore plot`, which has checked the arguments and gives them as JSON, an input and an output."""
    _act_as_a_native_program()
    if importlib.util.find_spec("pyvista") is None:
        raise SystemExit('error: plot needs PyVista: pip install "meshstore[pyvista]"')
    from meshstore._plot_command import run

    return run(*sys.argv[1:])
