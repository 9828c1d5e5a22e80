"""An install outside the checkout, and the compilers that build against it.

The libraries are those of `cargo build --workspace --lib`, which must have been run.
"""

import os

import pytest
from toolchain import ROOT, Toolchain, run


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run(ROOT / "tools/c/install", "--profile", "dev", "--no-build", folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PKG_CONFIG_PATH", str(folder / "lib/pkgconfig"), prepend=os.pathsep)
        yield folder


@pytest.fixture(scope="session")
def toolchain(prefix, tmp_path_factory):
    return Toolchain(prefix, tmp_path_factory.mktemp("programs"))
