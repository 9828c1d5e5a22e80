"""Gathers what the manual is built from: docs/, the README, the references, and the files that pages link to.

usage: python gather.py NEW_FOLDER
"""

import os
import re
import shutil
import sys
from pathlib import Path

import c_reference

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
DOCS = ROOT / "docs"
README = ROOT / "README.md"
C_HEADERS = [ROOT / "tools/c/include" / name for name in ("meshstore.h", "meshstore_ranks.h", "meshstore_mpi.h")]
# Code is matched too, so that nothing in it is taken for a link.
CODE_OR_LINK = re.compile(r"(?P<code>```.*?```|`[^`]+`)|(?<=\]\()[\w./-]+(?=[#)])", re.DOTALL)

PYTHON_REFERENCE = """\
# Python reference

[Python](../python.md) is the guide. The examples below assume `import meshstore` and `import numpy as np`.

::: meshstore

::: meshstore.mpi

::: meshstore.kratos
"""


def place_in_manual(file: Path) -> Path:
    if file == README:
        return Path("index.md")
    if file.is_relative_to(DOCS):
        return file.relative_to(DOCS)
    # As text, so that a browser shows it.
    return Path("source", f"{file.relative_to(ROOT)}.txt")


def write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def copy_page(page: Path, pages: Path) -> None:
    """Copies a page and the files that it links to. Its links lead to files of the repository, and are redirected."""

    def redirect(link: re.Match[str]) -> str:
        if link["code"]:
            return link["code"]
        file = (page.parent / link[0]).resolve()
        if not file.is_file():
            sys.exit(f"{page}: the link to {link[0]} is broken")
        if file.suffix != ".md":
            write(pages / place_in_manual(file), file.read_bytes())
        return os.path.relpath(place_in_manual(file), place_in_manual(page).parent)

    write(pages / place_in_manual(page), CODE_OR_LINK.sub(redirect, page.read_text()).encode())


def check_navigation(pages: Path) -> None:
    listed = set(re.findall(r"[\w/-]+\.md$", (HERE / "mkdocs.yml").read_text(), re.MULTILINE))
    present = {page.relative_to(pages).as_posix() for page in pages.rglob("*.md")}
    if listed != present:
        sys.exit(f"{HERE / 'mkdocs.yml'}: the navigation and the pages differ in {', '.join(sorted(listed ^ present))}")


def main(folder: Path) -> None:
    pages = folder / "docs"
    for page in [README, *DOCS.rglob("*.md")]:
        copy_page(page, pages)
    write(pages / "reference/python.md", PYTHON_REFERENCE.encode())
    write(pages / "reference/c.md", c_reference.page(C_HEADERS).encode())
    check_navigation(pages)

    shutil.copy(HERE / "mkdocs.yml", folder)
    shutil.copy(HERE / "docstrings.py", folder)
    package = ROOT / "tools/python/meshstore"
    shutil.copytree(package, folder / "python/meshstore", ignore=shutil.ignore_patterns("*.so", "__pycache__"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
