"""Runs the `meshstore` command."""

import os
import subprocess


def command(*arguments, status=0):
    """Gives all that it printed."""
    done = subprocess.run([os.environ["MESHSTORE"], *map(str, arguments)], capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr
