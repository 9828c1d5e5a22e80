"""The command where the system's calls refuse every lock."""

import json
import os
import subprocess

from toolchain import COMPILERS, ROOT, TESTS, run


def test_the_option_and_the_variable_that_the_error_names_open_the_store(tmp_path):
    no_locks = tmp_path / "no_locks"
    run(*COMPILERS[".c"], TESTS / "no_locks.c", "-o", no_locks)
    store = tmp_path / "run.mst"

    def meshstore(*arguments, **variables):
        command = [no_locks, os.environ["MESHSTORE"], *map(str, arguments)]
        return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, check=False)

    imported = meshstore("import", ROOT / "formats/tests/data/gmsh/wedge.msh", store, "--assume-exclusive")
    assert imported.returncode == 0, imported.stderr
    refused = meshstore("info", store)
    assert refused.returncode == 1
    assert "MESHSTORE_ASSUME_EXCLUSIVE" in refused.stderr
    assert json.loads(meshstore("info", store, "--json", "--assume-exclusive").stdout)["nodes"] == 6
    assert json.loads(meshstore("info", store, "--json", MESHSTORE_ASSUME_EXCLUSIVE="1").stdout)["nodes"] == 6
