"""Tables and paragraphs laid out for a terminal of a given width."""

import re
import textwrap
import unicodedata
from dataclasses import dataclass, replace
from itertools import zip_longest

from pylife._base.cells import Column, printable

WIDTH = 80
_GAP = "  "
_NARROWEST = 12  # text wrapped more tightly than this is harder to read than another panel


@dataclass(frozen=True)
class _Strip:
    """A column as text: its title, then its cells."""

    cells: list[str]
    is_numeric: bool
    width: int

    def lines(self, row: int) -> list[str]:
        """The lines that one cell takes, each filled to the strip's width."""
        lines = _wrapped(self.cells[row], self.width)
        fills = (" " * (self.width - _width(line)) for line in lines)
        pairs = zip(lines, fills, strict=True)
        return [fill + line if self.is_numeric else line + fill for line, fill in pairs]


def paragraph(text: str, width: int = WIDTH) -> str:
    """Text made printable and wrapped, keeping its own line breaks."""
    lines = printable(text, keep="\n").split("\n")
    return "\n".join(part for line in lines for part in _wrapped(line, width))


def text_table(columns: list[Column], width: int = WIDTH) -> str:
    """A plain table. One that is too wide becomes stacked panels, each repeating the index."""
    labels = _label_strips([column for column in columns if column.is_index])
    body = [_strip(column) for column in columns if not column.is_index]
    if _span(labels + body) <= width:
        return _panel(labels + body)
    if _span(squeezed := _narrowed(labels + body, width, 2 * _NARROWEST)) <= width:
        return _panel(squeezed)
    if not labels:  # rows need some name to be followed from one panel to the next
        labels = [_strip(Column("", list(range(len(columns[0].values)))))]
    labels = _narrowed(labels, width * 5 // 8, _NARROWEST // 2)
    room = max(width - _span(labels) - len(_GAP), _NARROWEST)
    panels: list[list[_Strip]] = [[]]
    for strip in body:
        if panels[-1] and _span([*panels[-1], strip]) > room:
            panels.append([])
        panels[-1].append(replace(strip, width=min(strip.width, room)))
    return "\n\n".join(_panel(labels + panel) for panel in panels)


def _strip(column: Column) -> _Strip:
    is_numeric = column.is_numeric
    cells = _aligned_on_point(column.cells()) if is_numeric else column.cells()
    cells = [printable(column.name), *cells]
    return _Strip(cells, is_numeric, max(1, *map(_width, cells)))


def _label_strips(levels: list[Column]) -> list[_Strip]:
    """The index, with an outer label written only where its group of rows begins."""
    strips = [_strip(level) for level in levels]
    keys = list(zip(*(level.values for level in levels), strict=True))
    for depth, strip in enumerate(strips[:-1], start=1):
        for row in range(1, len(keys)):
            if keys[row][:depth] == keys[row - 1][:depth]:
                strip.cells[row + 1] = ""
    return strips


def _aligned_on_point(cells: list[str]) -> list[str]:
    """Pad numbers on the right, so that aligning them right lines up their units digits."""
    tails = [len(re.sub(r"^[^.]*", "", cell)) for cell in cells]
    longest = max(tails, default=0)
    return [
        cell + " " * (longest - tail) if cell[-1:].isdigit() else cell
        for cell, tail in zip(cells, tails, strict=True)
    ]


def _narrowed(strips: list[_Strip], width: int, floor: int) -> list[_Strip]:
    """Take room from the widest text until the strips fit, leaving each at least `floor`."""
    strips = [s if s.is_numeric else replace(s, width=min(s.width, width)) for s in strips]
    for _ in range(_span(strips) - width):
        spare, widest = max((0 if s.is_numeric else s.width, i) for i, s in enumerate(strips))
        if spare <= floor:
            break
        strips[widest] = replace(strips[widest], width=spare - 1)
    return strips


def _span(strips: list[_Strip]) -> int:
    return sum(strip.width for strip in strips) + len(_GAP) * (len(strips) - 1)


def _panel(strips: list[_Strip]) -> str:
    lines = []
    for row in range(len(strips[0].cells) if strips else 0):
        for parts in zip_longest(*(strip.lines(row) for strip in strips), fillvalue=""):
            filled = (part or " " * strip.width for part, strip in zip(parts, strips, strict=True))
            lines.append(_GAP.join(filled).rstrip())
    return "\n".join(lines)


def _wrapped(text: str, width: int) -> list[str]:
    if _width(text) <= width:
        return [text]
    # textwrap counts characters, so each wide one is paired with a NUL while it works.
    doubled = "".join(char + "\0" * (_width(char) == 2) for char in text)
    lines = textwrap.wrap(doubled, width - ("\0" in doubled), break_on_hyphens=False)
    return [line.replace("\0", "") for line in lines if line != "\0"] or [""]


def _width(text: str) -> int:
    """The columns that text takes on a terminal: none for an accent, two for a Chinese sign."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)
