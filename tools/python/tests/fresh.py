"""Runs code in an interpreter of its own, which has imported nothing else and may have fewer descriptors."""

import subprocess
import sys
import textwrap

FEW_DESCRIPTORS = "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))"


def command(*code):
    return [sys.executable, "-c", "\n".join(["import meshstore, numpy as np", *map(textwrap.dedent, code)])]


def run(folder, *code):
    """Gives what the code printed."""
    done = subprocess.run(command(*code), cwd=folder, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout
