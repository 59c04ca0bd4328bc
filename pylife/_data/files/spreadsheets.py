"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from pylife._base.wording import listed
from pylife._data.files import grids
from pylife._data.files.grids import GridRow
from pylife._data.files.options import HEAD_ROWS, Options, ReadError, option, quoted
from pylife._data.files.table import Column, Table, typed_array
from pylife._data.files.vocabulary import PADDING, is_number

# A formula that sums up a stretch of one column, such as =AVERAGE(B2:B40).
_SUMMARY = re.compile(r"(?i)=[\w.]+\((?:\d+,)?\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)")


def from_workbook(content: bytes, options: Options) -> Table:
    """Return the table on the chosen sheet, or on the only one that holds numbers."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            title, rows = _read_sheet(content, options)
    except ReadError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise ReadError(
            f"it is not an xlsx workbook that can be read ({error}). Save it as xlsx or CSV."
        ) from error
    rows = [row for row in rows if row.line > options.skip]
    rows = rows[: max(len(rows) - (options.skip_footer or 0), 0)]
    names, first = grids.find_header(rows[:HEAD_ROWS], options, "row")
    rows = [row for row in rows if row.line >= first.line]
    is_one_row = len(rows) == 1 and not names and all(map(is_number, first.filled))
    if options.layout == "list" or (is_one_row and options.layout is None):
        table = _as_list(rows)
    else:
        table = grids.assemble(names, grids.transposed(rows), [row.line for row in rows], "row")
    return replace(table, part=f"sheet {quoted(title)}")


def _read_sheet(content: bytes, options: Options) -> tuple[str, list[GridRow]]:
    from openpyxl import load_workbook

    sheet = _chosen(load_workbook(io.BytesIO(content), read_only=True).worksheets, options)
    rows = list(_rows(sheet))
    if any(_is_formula(cell) for row in rows for cell in row.cells):
        saved = load_workbook(io.BytesIO(content), read_only=True, data_only=True)[sheet.title]
        results = {row.line: row.cells for row in _rows(saved)}
        rows = [_calculated(row, results.get(row.line)) for row in rows]
    return sheet.title, [row for row in rows if row.filled]


def _chosen(sheets: list[Any], options: Options) -> Any:
    titles = listed(quoted(sheet.title) for sheet in sheets)
    if options.sheet is not None:
        wanted = str(options.sheet).strip().casefold()
        named = [sheet for sheet in sheets if sheet.title.strip().casefold() == wanted]
        numbered = [sheet for i, sheet in enumerate(sheets, 1) if str(i) == wanted]
        if not named + numbered:
            raise ReadError(f"it has no sheet {quoted(options.sheet)}, only {titles} (from 1).")
        return (named + numbered)[0]
    with_data = [
        sheet for sheet in sheets if any(row.has_number for row in islice(_rows(sheet), HEAD_ROWS))
    ]
    if len(with_data) > 1:
        raise ReadError(
            f"sheets {listed(quoted(sheet.title) for sheet in with_data)} hold numbers. Choose "
            f"one, as in {option('sheet', with_data[0].title)}."
        )
    return (with_data or sheets)[0]


def _rows(sheet: Any) -> Iterator[GridRow]:
    sheet.reset_dimensions()  # some programs record a size that leaves rows out
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [(v.strip(PADDING) or None) if isinstance(v, str) else v for v in values]
        while cells and cells[-1] is None:
            cells.pop()
        if cells:
            yield GridRow(line, [getattr(cell, "text", cell) for cell in cells])  # array formulas


def _is_formula(cell: object) -> bool:
    return isinstance(cell, str) and cell.startswith("=")


def _calculated(row: GridRow, results: list[Any] | None) -> GridRow:
    """Put each formula's saved result in its place. One that stays is refused if it is used."""
    from openpyxl.utils import get_column_letter

    cells = list(row.cells)
    for i, result in enumerate((results or [])[: len(cells)]):
        if _is_formula(cells[i]) and result is not None:
            summary = _SUMMARY.fullmatch(cells[i])
            if not summary or summary[1].upper() != get_column_letter(i + 1):
                cells[i] = result
    return GridRow(row.line, cells)


def _as_list(rows: list[GridRow]) -> Table:
    cells = [(row.line, cell) for row in rows for cell in row.cells if cell is not None]
    values = typed_array([cell for _, cell in cells])
    return Table([Column("", 1, values)], [line for line, _ in cells], is_list=True)
