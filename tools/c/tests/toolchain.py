"""Builds and runs programs as a user would, with every warning an error."""

import functools
import shlex
import subprocess
from pathlib import Path

TESTS = Path(__file__).parent
ROOT = TESTS.parents[2]
WARNINGS = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
COMPILERS = {
    ".c": ["cc", "-std=c99", "-pthread", "-Wshadow", "-Wconversion", *WARNINGS],
    ".cpp": ["c++", "-std=c++17", "-Wshadow", "-Wconversion", *WARNINGS],
    ".f90": ["gfortran", "-std=f2008", "-fcheck=bounds,pointer,mem", *WARNINGS],
}
VALGRIND = ["valgrind", "--quiet", "--error-exitcode=99", "--leak-check=full", "--show-leak-kinds=definite"]
VALGRIND += ["--errors-for-leak-kinds=definite"]


def run(*command, cwd=None):
    """What a command prints. It must succeed."""
    done = subprocess.run(
        [str(word) for word in command], cwd=cwd, capture_output=True, text=True, timeout=900, check=False
    )
    assert done.returncode == 0, f"{command} ended with {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout


def pkg_config(*options):
    return shlex.split(run("pkg-config", *options, "meshstore"))


class Toolchain:
    def __init__(self, prefix, folder):
        self.prefix = prefix
        self.folder = folder

    @functools.cached_property
    def fortran_module(self):
        run(*COMPILERS[".f90"], "-c", *pkg_config("--variable=fortran_source"), cwd=self.folder)
        return self.folder / "meshstore.o"

    def build(self, source, *more):
        """The program of a source file, built with pkg-config."""
        program = self.folder / source.name.replace(".", "-")
        if source.suffix == ".f90":
            more = (*more, self.fortran_module)
        flags = pkg_config("--cflags", "--libs")
        run(*COMPILERS[source.suffix], "-g", source, *more, *flags, "-o", program, cwd=self.folder)
        return program
