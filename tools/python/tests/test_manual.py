"""The manual's examples, and the extension's type stubs."""

import ast
import inspect
import pathlib
import re
import runpy

import needs
from conftest import ROOT
from meshstore import _native


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    for package in ("pyvista", "meshio", "dask.array"):
        needs.module(package)
    page = ROOT / "docs" / "python.md"
    script = tmp_path / "manual.py"
    script.write_text("\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)))
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert (tmp_path / "T.png").read_bytes().startswith(b"\x89PNG")


def test_the_stubs_have_the_signatures_of_the_extension():
    def compare(definitions, owner):
        definitions = {node.name: node for node in definitions if isinstance(node, ast.ClassDef | ast.FunctionDef)}
        public = {name for name, item in vars(owner).items() if callable(item) and not name.startswith("_")}
        assert {name for name in definitions if not name.startswith("_")} == public
        for name in public:
            node, item = definitions[name], getattr(owner, name)
            if isinstance(node, ast.ClassDef):
                compare(node.body, item)
            else:
                assert [argument.arg for argument in node.args.args] == list(inspect.signature(item).parameters)

    compare(ast.parse(pathlib.Path(_native.__file__).with_name("_native.pyi").read_text()).body, _native)
