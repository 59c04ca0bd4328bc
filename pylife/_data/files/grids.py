"""Rows of cells, from text or a sheet: find the header among them and make named columns."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from statistics import mode
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pylife._data.files.options import MAX_CELLS, Options, ReadError, option, quoted, within_limit
from pylife._data.files.table import Column, Table, cell_text, typed_array
from pylife._data.files.vocabulary import PADDING, folded, is_number, is_prose, is_unit, role_named


class GridRow(NamedTuple):
    """The cells of one row, and its number in the file."""

    line: int
    cells: list[Any]

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty, as text."""
        return [text for text in map(cell_text, self.cells) if text]

    @property
    def has_number(self) -> bool:
        return any(map(is_number, self.filled))

    @property
    def is_comment(self) -> bool:
        """Whether it is a remark that starts with #, which a label such as #12 is not."""
        start = self.cells[0]
        marked = isinstance(start, str) and start.startswith("#")
        return marked and bool(re.match(r"#+(\s|$)", start)) and not self.has_number


def find_header(head: list[GridRow], options: Options, noun: str) -> tuple[list[str], GridRow]:
    """Return the column names (none if there is no header) and the first row of data."""
    if not head:
        raise ReadError("it is empty.")
    at = _header_position(head, options, noun)
    if at is None:
        return [], head[0 if options.header is False else _after_titles(head)]
    for row in head[:at]:
        if all(map(is_number, row.filled)) and len(row.filled) >= len(head[at].filled):
            raise ReadError(
                f"{noun} {row.line} holds numbers, but {noun} {head[at].line} below it reads "
                f"{quoted(' '.join(head[at].filled))}. If that is the header, pass "
                f"{option('skip', head[at].line - 1)}; otherwise correct or remove it."
            )
    below = [row for row in head[at + 1 :] if not row.is_comment]
    if below and _is_row_of_units(below[0]):
        below.pop(0)
    if not below:
        raise ReadError(f"there are no data below {quoted(' '.join(head[at].filled))}.")
    return [cell_text(cell).removeprefix("#\u00a0") for cell in head[at].cells], below[0]


def transposed(rows: list[GridRow]) -> list[Any]:
    """Return the columns of rows, as Arrow arrays. A comment becomes an empty row."""
    within_limit(len(rows) * max(len(row.cells) for row in rows), MAX_CELLS, "cells")
    cells = (() if row.is_comment else row.cells for row in rows)
    return [typed_array(column) for column in zip_longest(*cells)]


def assemble(
    names: list[str],
    arrays: list[Any],
    lines: Sequence[int],
    noun: str,
    delimiter: str | None = None,
    quoted_start: bool = False,
) -> Table:
    """Return a table without padding or empty rows, whose columns match their names."""
    arrays = [_trimmed(array) for array in arrays]
    filled = [_filled(array) for array in arrays]
    if not (kept := np.logical_or.reduce(filled)).all():
        arrays, filled = [array.filter(kept) for array in arrays], [mask[kept] for mask in filled]
        lines = np.asarray(lines)[kept].tolist()
    if names and delimiter and any(mask.any() for mask in filled[len(names) :]):
        if len(arrays) > len(names) + 1 or not _are_row_names(arrays[0], quoted_start):
            index = int(np.logical_or.reduce(filled[len(names) :]).argmax())
            raise ReadError(
                f"line {lines[index]} has more values than the header has names ({len(names)}). "
                "Put quotes around a value that holds the delimiter, or name every column. For "
                f"other layouts see {option('decimal', ',')} and {option('layout', 'list')}."
            )
        names = ["row names", *names]
    columns = [
        Column(name or "", number, pa.nulls(len(lines), pa.string()) if array is None else array)
        for number, (name, array, mask) in enumerate(zip_longest(names, arrays, filled), 1)
        if name or (mask is not None and mask.any())
    ]
    return Table(columns, lines, noun, delimiter)


def _header_position(head: list[GridRow], options: Options, noun: str) -> int | None:
    if options.header is False:
        return None
    width = mode([len(row.filled) for row in head if row.has_number] or [1])
    wanted = {folded(key) for key in options.columns.values() if isinstance(key, str)}
    best, best_score = None, 0
    for i, row in enumerate(head):
        if best is not None and row.has_number and len(row.filled) >= len(head[best].filled):
            break  # the data have begun
        words = [cell for cell in row.filled if not is_number(cell)]
        known = [cell for cell in words if role_named(cell) or folded(cell) in wanted]
        is_wide = len(row.filled) >= min(width, 2) and len(row.cells) >= width - 1
        if row.has_number:  # a column may be named 2024, but "5, failed" is data
            fits = len(words) > 1 and "time" in map(role_named, known)
        else:
            fits = is_prose(" ".join(words)) and (is_wide or _tops_row_names(head, i))
        score = (1 + len(known) + (len(row.filled) >= width)) if fits else 0
        if score and score >= best_score and not (best is not None and _is_row_of_units(row)):
            best, best_score = i, score
    if best is not None and not _follows_data(head, best):
        return best
    return 0 if options.header or _has_default_names(head, noun) else None


def _tops_row_names(head: list[GridRow], i: int) -> bool:
    """R and pandas leave the column of row names without a name."""
    cells = head[i].cells
    below = head[i + 1].cells if i + 1 < len(head) else []
    one_name = len(cells) == 1 and len(str(cells[0]).split()) == 1 and below[:1] == ["1"]
    return len(below) == 2 and (one_name or (len(cells) == 2 and not cells[0]))


def _follows_data(head: list[GridRow], at: int) -> bool:
    """Whether a row of words is a footer or a bad row, since rows like the data lie above it."""
    if "time" in map(role_named, head[at].filled):
        return False
    shapes = [[is_number(cell) for cell in row.filled] for row in head]
    below = [shape for shape in shapes[at + 1 :] if any(shape)]
    return any(any(shape) and (not below or shape == below[0]) for shape in shapes[:at])


def _has_default_names(head: list[GridRow], noun: str) -> bool:
    """pandas names columns 0, 1, ..., which would pass for a failure at time 0."""
    first = head[0]
    if first.filled != [str(i) for i in range(len(first.filled))] or len(head) == 1:
        return False
    if head[1].filled[0] == "0" and len(head[1].filled) == len(first.filled):
        return False
    if len(head[1].filled) > len(first.filled) and first.cells[0] in ("", None):
        return True
    raise ReadError(
        f"{noun} {first.line} may be a time of 0 or the column numbers that pandas writes. Pass "
        f"{option('header', False)} if it is data, or {option('header', True)}."
    )


def _after_titles(head: list[GridRow]) -> int:
    """In a table without a header, a title is prose that is shorter than the rows."""
    width = mode(len(row.filled) for row in head)
    for i, row in enumerate(head):
        is_title = len(row.filled) < width and is_prose(" ".join(row.filled))
        if not (is_title or row.is_comment):
            return i
    return 0


def _is_row_of_units(row: GridRow) -> bool:
    is_lone_dash = len(row.filled) == 1 and not folded(row.filled[0])  # that is a missing value
    return all(map(is_unit, row.filled)) and not is_lone_dash and not row.has_number


def _are_row_names(array: Any, quoted_start: bool) -> bool:
    """Whether first cells that the header does not name are R's row names, and not data."""
    if len(array.unique()) < len(array):
        return False
    head = [cell_text(value) for value in array[:100].to_pylist()]
    counts = head == [str(i + 1) for i in range(len(head))]
    return quoted_start or counts or not any(map(is_number, head))


def _trimmed(array: Any) -> Any:
    return pc.utf8_trim(array, PADDING) if pa.types.is_string(array.type) else array


def _filled(array: Any) -> Any:
    if pa.types.is_string(array.type):
        return pc.binary_length(array).fill_null(0).to_numpy() > 0
    return array.is_valid().to_numpy(zero_copy_only=False)
