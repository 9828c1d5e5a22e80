"""The README's lines of C, C++ and Fortran."""

import re

import meshstore
import pytest
from toolchain import ROOT, run

PROGRAMS = {
    "c": ("readme.c", "#include <meshstore.h>\nint main(void) {\nLINES}\n"),
    "cpp": ("readme.cpp", "#include <meshstore.hpp>\nint main() {\nLINES}\n"),
    "fortran": ("readme.f90", "program readme\nuse meshstore\nimplicit none\nLINESend program\n"),
}


@pytest.mark.parametrize("language", PROGRAMS)
def test_the_lines_add_a_step(language, toolchain, tmp_path):
    model = meshstore.Model()
    model.add_part("plate", [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], {"tet4": [[0, 1, 2, 3]]})
    model.save(tmp_path / "run.mst")

    (lines,) = re.findall(f"```{language}\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    name, program = PROGRAMS[language]
    (tmp_path / name).write_text(program.replace("LINES", lines))
    run(toolchain.build(tmp_path / name), cwd=tmp_path)

    (step,) = meshstore.load(tmp_path / "run.mst").steps
    assert step.get("T").tolist() == [300, 310, 320, 330]
