"""Text: decide whether it is a table, one column or a list, and cut it into cells."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from statistics import mode
from typing import Any

import pyarrow as pa
import pyarrow.csv

from pylife._data.files import grids, number_lists
from pylife._data.files.grids import GridRow
from pylife._data.files.options import (
    HEAD_ROWS,
    MAX_COLUMNS,
    Options,
    ReadError,
    option,
    within_limit,
)
from pylife._data.files.table import Table
from pylife._data.files.vocabulary import PADDING, is_number, is_prose, role_named

_DELIMITERS = "\t;|, "  # a comma or a space may be part of a number, so they come last
_NO_DELIMITER = "\x1f"
_LONGEST_STUDIED_LINE = 100_000
_FULL_WIDTH = re.compile("[\uff0b\uff0d\uff0e\uff10-\uff19]+")
_SENTENCE = re.compile(r"(?i)\b(of|in|to|for|the|data)\b|:$")
_FILLED_LINE = re.compile(r"^.*\S.*$", re.MULTILINE)


def from_text(text: str, options: Options) -> Table:
    """Return the table in CSV, TSV, aligned columns or a list of numbers."""
    text, declared = _tidied(text, options)
    filled = _FILLED_LINE.finditer(text)
    head = [line[0][:_LONGEST_STUDIED_LINE] for line in islice(filled, HEAD_ROWS)]
    if not head:
        raise ReadError("it is empty.")
    delimiter = options.delimiter or declared or _delimiter_of(head)
    layout = options.layout or ("table" if options.delimiter or declared else None)
    if layout is None and not _has_column_names(head, delimiter, options):
        layout = number_lists.layout_of(head, text, options)
    if layout == "list":
        return number_lists.from_list(text, options)
    if layout == "column" or delimiter == _NO_DELIMITER:
        delimiter = _NO_DELIMITER
        if '""' in text and " " in head[0] and is_prose(head[0]) and not role_named(head[0]):
            text = text.replace(f'{head[0]}\n""', f"{head[0]}\n", 1)  # an empty row under a title
        text = re.sub(r'(?m)^""$', "NA", text) if '""' in text else text  # pandas' missing value
    return _from_delimited(_single_spaced(text) if delimiter == " " else text, delimiter, options)


def _tidied(text: str, options: Options) -> tuple[str, str | None]:
    """Return the text with skipped lines emptied, and the delimiter that it declares to Excel."""
    for line_end in ("\r\r\n", "\r\n", "\r", "\u2028", "\x85\n"):
        if line_end[0] in text:
            text = text.replace(line_end, "\n")
    if not text.isascii():
        text = _FULL_WIDTH.sub(lambda sign: unicodedata.normalize("NFKC", sign[0]), text)
    if "`" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)  # pasted from Markdown
    text = text.lstrip("\ufeff").rstrip("\x1a \t\n") + "\n"
    if "\0" in text:
        raise ReadError(
            "it is not text, xlsx, Parquet or R data. If it is text, name its encoding, as in "
            f"{option('encoding', 'utf-16-le')}."
        )
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if skip := max(options.skip, bool(declared)):
        *skipped, text = text.split("\n", skip)
        text = "\n" * len(skipped) + text
    for _ in range(min(options.skip_footer or 0, len(text))):
        text = text[: text.rstrip(",;| \t\n").rfind("\n") + 1]
    return text, declared[1] if declared else None


def _cells(line: str, delimiter: str) -> list[str]:
    line = _single_spaced(line) if delimiter == " " else line
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip(PADDING) for cell in cells]


def _single_spaced(text: str) -> str:
    """Aligned columns with one space between them, and "Time (h)" or "# time" as one name."""
    if any(padding in text for padding in ("  ", "\t", "\n ", " \n")):
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    text = text.strip(" ")
    return text.replace(" (", "\u00a0(").replace(" [", "\u00a0[").replace("# ", "#\u00a0")


def _delimiter_of(head: list[str]) -> str:
    """The delimiter that sets numbers apart on most lines; best, one that shows known names."""
    with_digits = sum(bool(re.search(r"\d", line)) and not line.startswith("#") for line in head)
    candidates: list[tuple[bool, int, str]] = []
    for delimiter in _DELIMITERS:
        rows = [_cells(line, delimiter) for line in head]
        split = [row for row in rows if len(row) > 1]
        with_numbers = sum(any(map(is_number, row)) for row in split)
        known = max((_known_names(row) for row in split[:20]), default=0)
        if 2 * with_numbers >= max(with_digits, 1) or (known > 1 and delimiter != " "):
            candidates.append((not known or delimiter == " ", len(candidates), delimiter))
        elif delimiter != " " and known and len(split) == len(rows):
            candidates.append((True, len(candidates), delimiter))
    return min(candidates)[-1] if candidates else _NO_DELIMITER


def _known_names(cells: list[str]) -> int:
    return sum(role_named(cell) is not None for cell in cells[:100] if not is_number(cell))


def _has_column_names(head: list[str], delimiter: str, options: Options) -> bool:
    """Whether the line above the numbers names several columns, and is not just a title."""
    start = next((i for i, line in enumerate(head) if not is_prose(line)), len(head))
    if start in (0, len(head)):
        return start > 0 and delimiter != _NO_DELIMITER
    width = mode(len(_cells(line, delimiter)) for line in head[start:])
    for line in head[max(start - 2, 0) : start]:
        names = _cells(line, delimiter)
        is_title = delimiter == " " and (_SENTENCE.search(line) or role_named(line))
        if is_title or re.search(r": +[\d.]+,$", line):  # or a label before a list
            continue
        fits = len(names) == width or (len(names) == width - 1 and head[start].startswith('"'))
        if width > 1 and fits and line == head[start - 1]:
            return True
        if _known_names(names) > (delimiter == " ") and len(names) > 1 and width <= len(names) + 1:
            return True
    return bool(options.header) and len(_cells(head[0], delimiter)) > 1


def _from_delimited(text: str, delimiter: str, options: Options) -> Table:
    head = list(islice(_rows(text, delimiter), HEAD_ROWS))
    within_limit(max((len(row.cells) for row in head), default=0), MAX_COLUMNS, "columns")
    names, first = grids.find_header(head, options, "line")
    body = text.split("\n", first.line - 1)[-1]
    arrays = _regular_columns(body, delimiter, len(first.cells))
    lines: Any = range(first.line, first.line + body.count("\n"))
    if arrays is None or len(arrays[0]) != len(lines):
        rows = [row for row in _rows(text, delimiter) if row.line >= first.line]
        if delimiter == " ":
            _refuse_short_rows(rows, len(names))
        arrays, lines = grids.transposed(rows), [row.line for row in rows]
    if delimiter == " " and len(arrays) < len(names):
        _refuse_short_rows([first], len(names))
    # R puts quotes around row names but not around numbers.
    cells = body.partition("\n")[0].split(delimiter)
    quoted_start = body.startswith('"') and not all(cell.endswith('"') for cell in cells)
    return grids.assemble(names, arrays, lines, "line", delimiter, quoted_start)


def _regular_columns(body: str, delimiter: str, width: int) -> list[Any] | None:
    """The fast way, for lines that all have the same number of cells."""
    if "#" in body and "\n#" in body:
        return None
    names = [str(i) for i in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(body.encode(errors="replace")),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _rows(text: str, delimiter: str) -> Iterator[GridRow]:
    """The slow, general way, which yields the rows that are not empty."""
    lines = (line[0] for line in re.finditer(r".*\n", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:
                _refuse_stray_quote(cells, delimiter, line)
            row = GridRow(line, [cell.strip(PADDING) for cell in cells])
            if any(row.cells) and not all(re.fullmatch(r"(:?[-=]{3,}:?)?", c) for c in row.cells):
                yield row
            line = reader.line_num + 1
    except csv.Error as error:
        raise ReadError(f"line {line} cannot be read ({error}). Is a quote left open?") from None


def _refuse_stray_quote(cells: list[str], delimiter: str, line: int) -> None:
    """A cell may run over several lines, but not swallow lines that look like data."""
    for cell in cells:
        for swallowed in io.StringIO(cell).readlines()[1:]:
            parts = swallowed.split(delimiter)
            if len(parts) >= min(len(cells), 3) and any(map(is_number, parts)):
                raise ReadError(
                    f'line {line} opens a quote (") that takes in the next lines. Close it.'
                )


def _refuse_short_rows(rows: list[GridRow], width: int) -> None:
    """Between spaces an empty cell leaves no trace, so the cells after it would shift."""
    for row in rows:
        if len(row.cells) < width and any(map(is_number, row.cells)):
            raise ReadError(
                f"line {row.line} has {len(row.cells)} values for {width} names. Write NA for a "
                f"missing value. If the first line is a title, pass {option('skip', 1)}."
            )
