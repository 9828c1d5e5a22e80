"""A Griffe extension that shows a docstring's `keyword: meaning` lines as a list, which Markdown would run together."""

import re
from typing import Any

import griffe

KEYWORD_LINE = re.compile(r"^([a-z_0-9]+(?:, [a-z_0-9]+)*): ", re.MULTILINE)


class KeywordLists(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        if func.docstring is not None:
            func.docstring.value = KEYWORD_LINE.sub(r"- **\1**: ", func.docstring.value)
