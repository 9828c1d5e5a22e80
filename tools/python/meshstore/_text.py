"""Reprs, in plain text and in HTML."""

from __future__ import annotations

import html
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from .errors import Error

_MOST_ROWS = 20
_MOST_LETTERS = 300


class Described:
    """Gives a repr that still works when the model cannot be read any more."""

    __slots__ = ()

    def _describe(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        try:
            text = self._describe()
        except Error as error:
            text = f"({error})"
        return f"<meshstore.{type(self).__name__} {text}>"


class Branch(NamedTuple):
    """A heading that opens in a notebook."""

    heading: str
    content: Callable[[], Iterable[Branch | Table]]
    is_open: bool = False


class Table(NamedTuple):
    """A leaf of such a tree."""

    heads: Sequence[str]
    rows: Iterable[Sequence[object]]


class Outlined(Described):
    """Also shows in a notebook, as a tree."""

    __slots__ = ()

    def _outline(self) -> Iterable[Branch | Table]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return _branch_html(Branch(repr(self), self._outline, is_open=True))


def printable(text: str) -> str:
    """`text` with the characters escaped that would steer a terminal, end a C string or turn the text around."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def counted(count: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def _escaped(entry: object) -> str:
    text = printable(str(entry)[: _MOST_LETTERS + 1])
    # Notebooks take what is between dollar signs for a formula, unless a tag comes between.
    return html.escape(text[:_MOST_LETTERS] + "…" * (len(text) > _MOST_LETTERS)).replace("$", "<span>$</span>")


def _branch_html(branch: Branch) -> str:
    """What cannot be read is said in its place, and the rest is shown. A branch with nothing in it is left out."""
    shown: list[str] = []
    try:
        for child in itertools.islice(branch.content(), _MOST_ROWS + 1):
            if len(shown) == _MOST_ROWS:
                shown.append("<div>…</div>")
            else:
                shown.append(_branch_html(child) if isinstance(child, Branch) else _table_html(child))
    except Error as error:
        shown.append(f"<div>({_escaped(error)})</div>")
    if not any(shown) and not branch.is_open:
        return ""
    summary = f'<summary style="display: list-item; cursor: pointer">{_escaped(branch.heading)}</summary>'
    return (
        f'<details{" open" * branch.is_open}>{summary}<div style="margin-left: 1.5em">{"".join(shown)}</div></details>'
    )


def _table_html(table: Table) -> str:
    def line(tag: str, entries: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_escaped(entry)}</{tag}>" for entry in entries) + "</tr>"

    shown = list(itertools.islice(table.rows, _MOST_ROWS + 1))
    shown[_MOST_ROWS:] = [["…"] for _ in shown[_MOST_ROWS:]]
    return f"<table>{line('th', table.heads)}{''.join(line('td', row) for row in shown)}</table>" if shown else ""
