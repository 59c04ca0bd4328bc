"""Tables and paragraphs laid out for a terminal of a given width."""

import re
import textwrap
import unicodedata
from dataclasses import dataclass, replace
from itertools import zip_longest

from pylife._base.cells import TableColumn, printable

WIDTH = 80
_GAP = "  "
_NARROWEST = 12  # text wrapped more tightly than this is harder to read than another panel


@dataclass(frozen=True)
class _TextColumn:
    """A column as text: its title, then its cells."""

    cells: list[str]
    is_numeric: bool
    width: int

    def lines(self, row: int) -> list[str]:
        """The lines that one cell takes, each filled to the column's width."""
        lines = _wrapped(self.cells[row], self.width)
        fills = (" " * (self.width - _width(line)) for line in lines)
        pairs = zip(lines, fills, strict=True)
        return [fill + line if self.is_numeric else line + fill for line, fill in pairs]


def paragraph(text: str, width: int = WIDTH) -> str:
    """Text made printable and wrapped, keeping its own line breaks."""
    lines = printable(text, keep="\n").split("\n")
    return "\n".join(part for line in lines for part in _wrapped(line, width))


def text_table(columns: list[TableColumn], width: int = WIDTH) -> str:
    """A plain table. One that is too wide becomes stacked panels, each repeating the index."""
    labels = _index_columns([column for column in columns if column.is_index])
    body = [_as_text(column) for column in columns if not column.is_index]
    if _total_width(labels + body) <= width:
        return _panel(labels + body)
    if _total_width(squeezed := _narrowed(labels + body, width, 2 * _NARROWEST)) <= width:
        return _panel(squeezed)
    if not labels:  # rows need some name to be followed from one panel to the next
        labels = [_as_text(TableColumn("", list(range(len(columns[0].values)))))]
    labels = _narrowed(labels, width * 5 // 8, _NARROWEST // 2)
    room = max(width - _total_width(labels) - len(_GAP), _NARROWEST)
    panels: list[list[_TextColumn]] = [[]]
    for column in body:
        if panels[-1] and _total_width([*panels[-1], column]) > room:
            panels.append([])
        panels[-1].append(replace(column, width=min(column.width, room)))
    return "\n\n".join(_panel(labels + panel) for panel in panels)


def _as_text(column: TableColumn) -> _TextColumn:
    is_numeric = column.is_numeric
    cells = _aligned_on_point(column.cells()) if is_numeric else column.cells()
    cells = [printable(column.name), *cells]
    return _TextColumn(cells, is_numeric, max(1, *map(_width, cells)))


def _index_columns(levels: list[TableColumn]) -> list[_TextColumn]:
    """The index, with an outer label written only where its group of rows begins."""
    columns = [_as_text(level) for level in levels]
    keys = list(zip(*(level.values for level in levels), strict=True))
    for depth, column in enumerate(columns[:-1], start=1):
        for row in range(1, len(keys)):
            if keys[row][:depth] == keys[row - 1][:depth]:
                column.cells[row + 1] = ""
    return columns


def _aligned_on_point(cells: list[str]) -> list[str]:
    """Pad numbers on the right, so that aligning them right lines up their units digits."""
    tails = [len(re.sub(r"^[^.]*", "", cell)) for cell in cells]
    longest = max(tails, default=0)
    return [
        cell + " " * (longest - tail) if cell[-1:].isdigit() else cell
        for cell, tail in zip(cells, tails, strict=True)
    ]


def _narrowed(columns: list[_TextColumn], width: int, floor: int) -> list[_TextColumn]:
    """Take room from the widest text until the columns fit, leaving each at least `floor`."""
    columns = [c if c.is_numeric else replace(c, width=min(c.width, width)) for c in columns]
    for _ in range(_total_width(columns) - width):
        spare, widest = max((0 if c.is_numeric else c.width, i) for i, c in enumerate(columns))
        if spare <= floor:
            break
        columns[widest] = replace(columns[widest], width=spare - 1)
    return columns


def _total_width(columns: list[_TextColumn]) -> int:
    return sum(column.width for column in columns) + len(_GAP) * (len(columns) - 1)


def _panel(columns: list[_TextColumn]) -> str:
    lines = []
    for row in range(len(columns[0].cells) if columns else 0):
        for parts in zip_longest(*(column.lines(row) for column in columns), fillvalue=""):
            filled = (part or " " * c.width for part, c in zip(parts, columns, strict=True))
            lines.append(_GAP.join(filled).rstrip())
    return "\n".join(lines)


def _wrapped(text: str, width: int) -> list[str]:
    if _width(text) <= width:
        return [text]
    # textwrap counts characters, so each wide one is paired with a NUL while it works.
    doubled = "".join(char + "\0" if _width(char) == 2 else char for char in text)
    room = width - 1 if "\0" in doubled else width  # a break may part a character from its NUL
    lines = textwrap.wrap(doubled, room, break_on_hyphens=False)
    return [line.replace("\0", "") for line in lines if line != "\0"] or [""]


def _width(text: str) -> int:
    """The width of text on a terminal: none for an accent, two for a wide character."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)
