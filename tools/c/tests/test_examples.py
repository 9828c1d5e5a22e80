"""The heat solvers and the manual's examples, built from an install as a user would."""

import re
import shutil
import signal
import subprocess

import meshstore
import numpy as np
import pytest
from toolchain import COMPILERS, ROOT, WARNINGS, pkg_config, run

SOLVERS = {"c": "c/heat.c", "cpp": "cpp/heat.cpp", "fortran": "fortran/heat.f90"}
CMAKE_PROJECT = """
cmake_minimum_required(VERSION 3.13)
project(heat C CXX Fortran)
find_package(meshstore 0.1 REQUIRED)
add_executable(c heat.c)
add_executable(static heat.c)
add_executable(cpp heat.cpp)
add_executable(fortran heat.f90)
target_compile_features(cpp PRIVATE cxx_std_20)
target_link_libraries(c meshstore::meshstore)
target_link_libraries(static meshstore::static)
target_link_libraries(cpp meshstore::meshstore)
target_link_libraries(fortran meshstore::fortran)
"""


def checked_steps(path):
    """The bytes of each step's temperatures, which must be those of the analytic solution."""
    with meshstore.open(path) as store:
        model = store.model()
        x, y, _ = model.parts["plate"].points.T
        assert [step.time for step in model.steps] == pytest.approx(np.linspace(0, 2, 101))
        for step in model.steps:
            exact = np.sin(np.pi * x) * np.sin(np.pi * y) * np.exp(-2 * np.pi**2 * 0.05 * step.time)
            assert np.abs(step.get("T") - exact).max() < 1e-3
        return [step.get("T").tobytes() for step in model.steps]


@pytest.mark.parametrize("language", SOLVERS)
def test_a_solver_is_right_and_gives_the_same_bits_after_it_is_killed(language, toolchain, tmp_path):
    solver = toolchain.build(ROOT / "examples" / SOLVERS[language], "-O1")
    run(solver, tmp_path / "whole.mst")

    for _ in range(3):
        with subprocess.Popen([solver, tmp_path / "killed.mst"], stdout=subprocess.PIPE) as process:
            for _ in range(4):
                process.stdout.readline()
            process.kill()
        assert process.returncode == -signal.SIGKILL
    assert not run(solver, tmp_path / "killed.mst").startswith("step 1\n")
    assert checked_steps(tmp_path / "killed.mst") == checked_steps(tmp_path / "whole.mst")
    assert "step" not in run(solver, tmp_path / "killed.mst")


def test_the_solvers_build_with_cmake(prefix, tmp_path):
    for source in SOLVERS.values():
        shutil.copy(ROOT / "examples" / source, tmp_path)
    (tmp_path / "CMakeLists.txt").write_text(CMAKE_PROJECT)
    flags = [f"-DCMAKE_{language}_FLAGS={' '.join(WARNINGS)}" for language in ("C", "CXX", "Fortran")]
    run("cmake", "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}", *flags)
    run("cmake", "--build", tmp_path / "build", "--parallel", "2")
    for program in (*SOLVERS, "static"):
        run(tmp_path / "build" / program, tmp_path / f"{program}.mst")
        checked_steps(tmp_path / f"{program}.mst")
    assert "libmeshstore" not in run("readelf", "--dynamic", tmp_path / "build/static")


def test_pkg_config_names_what_the_static_library_needs(prefix, tmp_path):
    flags = [
        prefix / "lib/libmeshstore.a" if flag == "-lmeshstore" else flag for flag in pkg_config("--static", "--libs")
    ]
    (tmp_path / "version.c").write_text(
        "#include <meshstore.h>\n#include <stdio.h>\nint main(void) { return puts(meshstore_version()) < 0; }\n"
    )
    run(*COMPILERS[".c"], "version.c", *pkg_config("--cflags"), *flags, "-o", "version", cwd=tmp_path)
    assert run(tmp_path / "version").split() == pkg_config("--modversion") == [meshstore.__version__]


@pytest.mark.parametrize(("page", "language"), [("c", "c"), ("c", "cpp"), ("fortran", "fortran")])
def test_the_manual_s_programs_print_what_it_says(page, language, toolchain, tmp_path):
    """Each is followed by a block with its output, and may read what the one before it wrote."""
    text = (ROOT / f"docs/{page}.md").read_text()
    examples = re.findall(f"```{language}\n(.*?)```\n\n```text\n(.*?)```", text, re.DOTALL)
    assert len(examples) == text.count(f"```{language}\n") > 0
    for number, (code, output) in enumerate(examples):
        source = tmp_path / f"manual{number}.{language.replace('fortran', 'f90')}"
        source.write_text(code)
        assert run(toolchain.build(source), cwd=tmp_path) == output
