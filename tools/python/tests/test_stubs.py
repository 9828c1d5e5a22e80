"""The stubs of the extension module say what it has."""

import os
import subprocess
import sys

import needs
from conftest import ROOT


def test_the_stubs_match_the_extension(tmp_path):
    needs.module("mypy")
    command = [
        sys.executable,
        "-m",
        "mypy.stubtest",
        "--mypy-config-file",
        ROOT / "pyproject.toml",
        "meshstore._native",
    ]
    environment = os.environ | {"MYPYPATH": str(ROOT / "tools" / "python")}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
