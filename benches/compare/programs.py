"""The command and the Rust benchmarks, each built when a section first needs it."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

_MANIFEST = Path(__file__).parents[2] / "Cargo.toml"


def heavy_program(name: str) -> Path:
    """The folder in which `tests/run --all` installs ParaView or MOAB."""
    return Path(os.environ.get("MESHSTORE_PROGRAMS") or _MANIFEST.parent / "target" / "programs") / name


@dataclass(frozen=True)
class Programs:
    """A folder of programs under their plain names. Unless `rebuild`, they are taken as they are."""

    folder: Path
    rebuild: bool
    _built: set[str] = field(default_factory=set)

    def command(self) -> Path:
        """The `meshstore` command. It is built alone, as benchmarks turn on features that users do not get."""
        return self._program("meshstore", ["--package", "meshstore-cli", "--bin", "meshstore"])

    def benchmark(self, name: str) -> Path:
        return self._program(name, ["--package", "meshstore", "--bench", name])

    def _program(self, name: str, target: list[str]) -> Path:
        path = self.folder / name
        if self.rebuild and name not in self._built:
            self.folder.mkdir(parents=True, exist_ok=True)
            shutil.copy(_build(name, target), path)
            self._built.add(name)
        return path


def _build(name: str, target: list[str]) -> Path:
    options = ["--locked", "--release", "--message-format", "json-render-diagnostics"]
    output = subprocess.check_output(["cargo", "build", "--manifest-path", str(_MANIFEST), *options, *target])
    programs = (message for message in map(json.loads, output.splitlines()) if message.get("executable"))
    return next(Path(program["executable"]) for program in programs if program["target"]["name"] == name)
