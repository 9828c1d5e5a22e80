"""The C reference, as Markdown. The headers are written in paragraphs: a comment, and then what it describes."""

import re
from collections.abc import Iterator
from pathlib import Path

BANNER = re.compile(r"/\* -{4} (.+?) -+ \*/")
LEADING_COMMENT = re.compile(r"/\* (.*?)\s*\*/\n?", re.DOTALL)
# Include guards, includes and `extern "C"`: paragraphs of the preprocessor that declare nothing.
SCAFFOLDING = re.compile(r'(?:#(?:if|endif|include).*|#define \w+|extern "C" \{|\}|\n)*')
DECLARED_NAME = re.compile(r"^(?:\w[\w *]*[ *](meshstore_\w+)\(|typedef struct (\w+) \{|#define (\w+)\()", re.MULTILINE)


def page(headers: list[Path]) -> str:
    blocks = ["# C reference", "[C and C++](../c.md) is the guide."]
    for header in headers:
        blocks += _blocks_of(header)
    return "\n\n".join(blocks) + "\n"


def _blocks_of(header: Path) -> Iterator[str]:
    text = header.read_text()
    preface = LEADING_COMMENT.match(text)
    if preface is None:
        raise ValueError(f"{header} does not begin with a comment")
    yield f"## {header.name}"
    yield f"```text\n{_without_stars(preface[1])}\n```"

    for paragraph in text[preface.end() :].split("\n\n"):
        if banner := BANNER.fullmatch(paragraph):
            yield f"### {banner[1]}"
        elif not SCAFFOLDING.fullmatch(paragraph):
            yield from _entry(paragraph)


def _entry(paragraph: str) -> Iterator[str]:
    comment = LEADING_COMMENT.match(paragraph)
    code = paragraph[comment.end() :] if comment else paragraph
    if names := dict.fromkeys(f"`{''.join(groups)}`" for groups in DECLARED_NAME.findall(code)):
        yield f"#### {', '.join(names)}"
    if code:
        yield f"```c\n{code}\n```"
    if comment:
        prose = _without_stars(comment[1])
        is_laid_out_in_columns = "  " in prose
        yield f"```text\n{prose}\n```" if is_laid_out_in_columns else prose


def _without_stars(comment: str) -> str:
    return re.sub(r"^ \* ?", "", comment, flags=re.MULTILINE)
