"""The tutorial and the recipes, run straight from their pages.

The code blocks of a page are taken in order, in a folder that has the sample mesh:

- one with a `title` is saved as a file of that name;
- any other in `python` is run, and sees the names of those before it;
- in a `console` block the lines after `$` are run by one shell, and must print the other lines. `...` matches anything.
"""

import contextlib
import doctest
import json
import os
import pathlib
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile

import needs
import pytest
from conftest import ROOT

PAGES = [ROOT / "docs" / "tutorial.md", *sorted((ROOT / "docs" / "recipes").glob("*.md"))]
BLOCK = re.compile(r'^```(?P<language>\w+)(?: title="(?P<title>.+?)")?\n(?P<text>.*?)^```$', re.DOTALL | re.MULTILINE)
MODULES = {"calculix": ["gmsh"], "mpi": ["mpi4py"], "sweep": ["xarray"]}
PROGRAMS = {"calculix": ["ccx"], "mpi": ["mpirun"]}


def add_command(folder, name, *words):
    script = folder / name
    script.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, words))} "$@"\n')
    script.chmod(0o755)


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    """Works in a folder with the sample mesh, and with the commands on the path that a reader has installed."""
    commands, work = tmp_path / "bin", tmp_path / "work"
    commands.mkdir()
    work.mkdir()
    add_command(commands, "python", sys.executable)
    if built := os.environ.get("MESHSTORE"):
        add_command(commands, "meshstore", built)
    if os.environ.get("MESHSTORE_PROGRAMS"):
        add_command(commands, "pvpython", "env", "-u", "PYTHONPATH", needs.large_program("paraview", "pvpython"))
    monkeypatch.setenv("PATH", f"{commands}:{pathlib.Path(sys.executable).parent}:{os.environ['PATH']}")
    for name, value in json.loads((ROOT / "tests" / "open_mpi.json").read_text()).items():
        monkeypatch.setenv(name, value)
    shutil.copy(ROOT / "examples" / "bracket.msh", work)
    monkeypatch.chdir(work)


def run_in_shell(commands):
    """Gives what the commands print. Any job that they leave in the background is ended."""
    with tempfile.TemporaryFile("w+") as output:
        shell = subprocess.Popen(["bash", "-ec", "\n".join(commands)], stdout=output, start_new_session=True)
        try:
            assert shell.wait(timeout=300) == 0, commands
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        output.seek(0)
        return output.read()


def check_session(text):
    lines = text.splitlines()
    printed = run_in_shell([line.removeprefix("$ ") for line in lines if line.startswith("$ ")])
    expected = "\n".join(line for line in lines if not line.startswith("$ "))
    matches = doctest.OutputChecker().check_output(expected, printed.rstrip("\n"), doctest.ELLIPSIS)
    assert matches, f"the page has\n{text}\nbut that printed\n{printed}"


@pytest.mark.usefixtures("readers_folder")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_does_what_it_says(page):
    for module in MODULES.get(page.stem, []):
        needs.module(module)
    for program in PROGRAMS.get(page.stem, []):
        needs.program(program)
    source = page.read_text()
    blocks = list(BLOCK.finditer(source))
    assert 0 < len(blocks) == source.count("```") / 2

    names = {}
    for block in blocks:
        if block["title"]:
            pathlib.Path(block["title"]).write_text(block["text"])
        elif block["language"] == "python":
            lines_before = "\n" * source.count("\n", 0, block.start("text"))
            exec(compile(lines_before + block["text"], page, "exec"), names)  # noqa: S102
        else:
            assert block["language"] == "console"
            if "$ pvpython" not in block["text"] or os.environ.get("MESHSTORE_PROGRAMS"):
                check_session(block["text"])
