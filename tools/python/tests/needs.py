"""Skips tests whose tools are missing, except in CI, where that is a failure."""

import importlib
import os
import pathlib
import shutil

import pytest


def _missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is not installed", pytrace=False)
    pytest.skip(f"{what} is not installed", allow_module_level=True)


def module(name):
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        return _missing(name)


def program(name):
    return shutil.which(name) or _missing(name)


def large_program(package, name):
    """A program that only `tests/run --all` installs."""
    folder = os.environ.get("MESHSTORE_PROGRAMS") or pytest.skip(f"{package} comes with tests/run --all")
    path = pathlib.Path(folder, package, "bin", name)
    return path if path.exists() else pytest.fail(f"{path} is not installed", pytrace=False)
