"""Any table as plain text, CSV, JSON, Markdown, LaTeX or HTML."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from typing import Any

from pylife._base import checks
from pylife._base.cells import TableColumn, columns_of, is_number, printable
from pylife._base.files import PathLike, write_text
from pylife._base.lazy import pd
from pylife._base.markup import html_table, latex_table, markdown_table
from pylife._base.text import WIDTH, text_table

FORMATS = ("table", "csv", "json", "markdown", "latex", "html")

_FORMULA_START = re.compile(r"\s*[=+\-@]")
_SIGNED_NUMBER = re.compile(r"[+-]\d*\.?\d+")


def export(
    frame: pd.DataFrame, format: str, path: PathLike | None = None, *, width: int = WIDTH
) -> str:
    """Return a DataFrame as text that ends in a newline, and write it to `path` if given.

    The formats "table", "markdown", "latex" (booktabs) and "html" round numbers for reading.
    A "table" wider than `width` is split into panels. The other two keep every digit:

    - "csv" leaves a missing value empty, and puts an apostrophe before text that a spreadsheet
      would run as a formula.
    - "json" is a list with one object a row. It is strict: NaN is null, and the infinities are
      the strings "inf" and "-inf".

    The index comes first, unless it merely counts the rows.
    """
    checks.choice("format", format, FORMATS)
    width = checks.count("width", width, minimum=20)
    writers = {
        "table": lambda columns: text_table(columns, width),
        "csv": _csv,
        "json": _json,
        "markdown": markdown_table,
        "latex": latex_table,
        "html": html_table,
    }
    text = writers[format](columns_of(frame)) + "\n"
    if path is not None:
        write_text(path, text)
    return text


def json_ready(value: Any) -> Any:
    """A value, and all that it holds, as strict JSON can carry it."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, dict):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    return value if value is None or isinstance(value, int | float) else str(value)


def _json(columns: list[TableColumn]) -> str:
    keys: list[str] = []
    for column in columns:
        key = column.name or "index"
        while key in keys:  # a repeated key would hide a column
            key += "_"
        keys.append(key)
    rows = zip(*(column.values for column in columns), strict=True)
    records = [json_ready(dict(zip(keys, row, strict=True))) for row in rows]
    return json.dumps(records, indent=2, allow_nan=False)


def _csv(columns: list[TableColumn]) -> str:
    text = io.StringIO()
    cells = (map(_csv_cell, [column.name, *column.values]) for column in columns)
    csv.writer(text, lineterminator="\n").writerows(zip(*cells, strict=True))
    return text.getvalue().removesuffix("\n")


def _csv_cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if is_number(value):
        return repr(value)
    text = printable(str(value), keep="\n")
    is_formula = _FORMULA_START.match(text) and not _SIGNED_NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text
