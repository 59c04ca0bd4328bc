"""Bare numbers: tell a pasted list from one column and from a table, and read the list."""

import re

import numpy as np
import pyarrow as pa

from pylife._data.files.options import Options, ReadError, option, quoted
from pylife._data.files.table import Column, Table
from pylife._data.files.vocabulary import CENSOR_MARKS, is_missing, is_number, is_prose, role_named

# What surrounds a list in a paper or in code: "Data:", "x <- c(", R's "[1]", a final full stop.
_OPENING = re.compile(r"^\s*(\[\d+\]\s|([^\W\d][^:=<]*(:\s|=|<-))?\s*(c\(|(np\.)?array\()?[\[({]?)")
_CLOSING = re.compile(r"[\])}]+[.;]?$|(?<=[\d*+])\.$")
_LOOSE_MARK = re.compile(f"(?<! ) +(?=[{CENSOR_MARKS}]([ ,;]|$))")
_LEADING_ZERO = re.compile(r"[, ]0\d")
_NARROWEST_LIST = 3  # values on a line; fewer are as likely to be the columns of a table
_NARROWEST_BLOCK = 6  # the same, when all lines are full and the values are in no order
_CONVINCING_FLAGS = 5  # so many decimals are hardly all ,0 or ,1


def layout_of(head: list[str], text: str, options: Options) -> str:
    """Return "list", "column" or "table" for text whose first lines name no columns."""
    start = _start(head)
    lines = [line.strip() for line in head[start:] if not line.startswith("#")]
    if not lines or len(options.columns) > 1:
        return "table"
    first_line = text.count("\n", 0, text.find(head[start])) + 1
    numbers = [line for line in lines if is_number(line) or is_missing(line)]
    if len(numbers) == len(lines) or (len(numbers) > 0.8 * len(lines) and not _is_split(numbers)):
        title = head[start - 1] if start else ""
        return _layout_of_single_numbers(numbers, title, first_line, options)
    rows = [re.split(r"[\s,;]+", _bare(line).strip(",; ")) for line in lines]
    if len(rows) == 1 and (len(rows[0]) > 2 or all(map(is_number, rows[0]))):
        return "list"
    tokens = [token for row in rows for token in row]
    if sum(map(is_number, tokens)) < 0.8 * len(tokens) or options.columns:
        return "table"
    if all(line.endswith(",") for line in lines[:-1]) and not lines[-1].endswith(","):
        return "list"
    rows = [row for row in (_tokens(line, commas_split=False) for line in lines) if row]
    if not all(is_number(token) for row in rows for token in row):
        rows = [row for row in (_tokens(line, commas_split=True) for line in lines) if row]
    is_typed = not any("\t" in line or re.search(r"[,;]\d", line) for line in lines)
    return "list" if _is_wrapped_list(rows, is_typed) else "table"


def from_list(text: str, options: Options) -> Table:
    """Return every number in the text, in reading order, as one column."""
    lines = text.split("\n")
    start = _start(lines)
    below = enumerate(lines[start:], start + 1)
    numbered = [(i, line) for i, line in below if not line.startswith("#")]
    commas_split = _commas_split(numbered, options)
    rows = [(i, _tokens(line, commas_split)) for i, line in numbered]
    values = pa.array([token for _, row in rows for token in row], pa.string())
    places = [i for i, row in rows for _ in row]
    return Table([Column("", 1, values)], places, "line", is_list=True)


def _start(lines: list[str]) -> int:
    """The first line that holds data. A label before the numbers does not make it a title."""
    for i, line in enumerate(lines):
        bare = _bare(line)
        labelled_list = not is_prose(bare) and bool(re.search(r"[\s,;]", bare))
        is_filled = line.strip(",; \t") and not line.startswith("#")
        if is_filled and (labelled_list or not is_prose(line)):
            return i
    return len(lines)


def _bare(line: str) -> str:
    line = _CLOSING.sub("", _OPENING.sub("", line).strip())
    return _LOOSE_MARK.sub("", re.sub(r",? and ", ", ", line)).strip()


def _tokens(line: str, commas_split: bool) -> list[str]:
    """The values on a line. Two separators in a row leave an empty one, which is refused later."""
    separator = r"[ \t]*[,;][ \t]*|[ \t]+" if commas_split else r"[ \t]*(?:;|,(?!\d))[ \t]*|[ \t]+"
    bare = _bare(line).strip(",; ")
    return re.split(separator, bare) if bare else []


def _commas_split(lines: list[tuple[int, str]], options: Options) -> bool:
    """Whether a comma between two digits separates two values, or belongs to one."""
    joined = [
        (i, token)
        for i, line in lines
        for token in _tokens(line, commas_split=False)
        if "," in token
    ]
    if options.delimiter or not joined:
        return options.delimiter == ","
    alone = all(len(_tokens(line, commas_split=False)) <= 1 for _, line in lines)
    if options.decimal != "," and (alone or not all(is_number(token) for _, token in joined)):
        return True
    if options.decimal is None and any(re.search(r",\s", line) for _, line in lines):
        line, token = joined[0]
        raise ReadError(
            f"{quoted(token)} in line {line} may be one value or two. If two, put a space after "
            f"the comma. If one, pass {option('decimal', ',')} for a decimal comma or "
            f"{option('decimal', '.')} for thousands."
        )
    return False


def _is_split(lines: list[str]) -> bool:
    """Whether every line has a comma, or every line a space, as if it held several cells."""
    return any(all(mark in _LOOSE_MARK.sub("", line) for line in lines) for mark in ", ")


def _layout_of_single_numbers(lines: list[str], title: str, line: int, options: Options) -> str:
    """Each line reads as one number, but "12,1" or "3 250" could as well be two."""
    is_name = role_named(title) is not None or len(title.split()) == 1
    if not _is_split(lines) or any(map(_LEADING_ZERO.search, lines)) or options.decimal == ",":
        return "column"
    if len(lines) == 1 and len(re.findall("[, ]", lines[0])) > 1:
        return "list"
    flags = all(re.fullmatch(r"\d+,[01]", text) for text in lines)
    if flags and role_named(title) is None:
        if len(lines) >= _CONVINCING_FLAGS or options.decimal or options.columns:
            return "table"
    elif is_name or options.decimal or all(re.fullmatch(r"[\d,]+,\d{3}\.\d+", x) for x in lines):
        return "column"
    if "," not in lines[0] or " " in lines[0]:
        remedy = f"{option('layout', 'column')} if it is one, or else {option('layout', 'table')}"
    else:
        remedy = (
            f"{option('decimal', ',')} for a decimal comma, {option('decimal', '.')} for "
            f"thousands, {option('delimiter', ',')} for columns"
        )
    raise ReadError(
        f"{quoted(lines[0])} in line {line} may be one number or several. Pass {remedy}, or "
        f"{option('layout', 'list')} for a list of times."
    )


def _has_code_column(rows: list[list[str]]) -> bool:
    """Whether the first cells count the rows, or the cells in some position are all 0, 1 or 2."""
    counts_rows = [row[0] for row in rows] == [str(i + 1) for i in range(len(rows))]
    width = min(max(map(len, rows)), 50)
    columns = [[row[i] for row in rows if i < len(row)] for i in range(width)]
    return counts_rows or any(len(cells) > 1 and set(cells) <= set("012") for cells in columns)


def _is_wrapped_list(rows: list[list[str]], is_typed: bool) -> bool:
    """Whether the lines wrap one list. `is_typed` says that no spreadsheet wrote them."""
    widths = set(map(len, rows))
    if not rows or max(widths) < _NARROWEST_LIST or _has_code_column(rows):
        return False
    if len(widths) > 1:  # a short last line, unlike a short line elsewhere, is no missing cell
        only_last = len(set(map(len, rows[:-1]))) == 1 and len(rows[-1]) < len(rows[0])
        return (only_last or is_typed) if max(widths) > _NARROWEST_LIST else only_last and is_typed
    bare = [[token.rstrip(CENSOR_MARKS).replace(",", ".") for token in row] for row in rows]
    try:
        block = np.array([list(map(float, row)) for row in bare])
    except ValueError:
        return False
    if any(np.array_equal(line, np.sort(line)) for line in (block.ravel(), block.T.ravel())):
        return max(widths) > _NARROWEST_LIST  # three may be entry, lower and upper
    typical = np.median(block, axis=0)  # the columns of a table seldom share one scale
    return is_typed and max(widths) >= _NARROWEST_BLOCK and typical.max() / 100 < typical.min()
