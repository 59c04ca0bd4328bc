"""A column as numbers: decimal marks, thousands separators and the marks of censored times."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pylife._base.arrays import BoolArray
from pylife._data.files.options import Options, ReadError, option, quoted
from pylife._data.files.table import Column, Table
from pylife._data.files.vocabulary import CENSOR_MARKS, GROUP_MARKS, MINUS, MISSING, NUMBER, is_date

_OTHER_MARK = {".": ",", ",": "."}
# A "thousands" separator that makes a value this many times all others may be a mistyped decimal.
_OUT_OF_SCALE = 50


class Numbers(NamedTuple):
    """Floats with NaN for missing values (or timedeltas), and which cells had a * or a +."""

    values: Any
    marked: BoolArray | None = None


def parse(table: Table, column: Column, options: Options) -> Numbers:
    """Return a column's numbers, or refuse the first cell that is not surely one."""
    kind = column.values.type
    if column.is_text:
        return _parse_text(table, column, options.decimal)
    if pa.types.is_duration(kind):
        if options.unit is None:
            example = option("unit", "days")
            raise ReadError(f"{column} holds durations. State a unit, as in {example}.")
        return Numbers(column.values.to_numpy(zero_copy_only=False))
    checks = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null)
    if not any(check(kind) for check in checks):
        raise _unreadable(table, column, int(_mask(column.values.is_valid()).argmax()))
    return Numbers(_floats(column.values))


def _parse_text(table: Table, column: Column, decimal: str | None) -> Numbers:
    cells = column.values
    if (plain := _plain_numbers(column, decimal)) is not None:
        return Numbers(plain)
    bare = pc.utf8_rtrim(cells, CENSOR_MARKS + " ")
    marked = _mask(pc.not_equal(bare, cells))
    missing = _mask(pc.is_in(pc.ascii_lower(cells), pa.array(sorted(MISSING))), null=True)
    bare = pc.if_else(missing, None, pc.replace_substring(bare, MINUS, "-"))
    decimal = decimal or _decimal_mark(table, column, bare)
    if not (valid := _valid(bare, decimal)).all():
        raise _unreadable(table, column, int(valid.argmin()), decimal)
    return Numbers(_with_mark(bare, decimal), marked if marked.any() else None)


def _plain_numbers(column: Column, decimal: str | None) -> Any:
    """The fast way, for bare digits with a known decimal mark. None if it does not apply."""
    cells, marks = column.values, {decimal} if decimal else _marks_shown(column)
    if marks == {","} and not pc.any(pc.match_substring(cells, ".")).as_py():
        cells = pc.replace_substring(cells, ",", ".")
    elif marks != {"."} and not pc.all(pc.ascii_is_decimal(cells)).as_py():
        return None
    try:
        return _floats(cells)
    except pa.ArrowInvalid:
        return None


def _decimal_mark(table: Table, column: Column, cells: Any) -> str:
    """Learn the mark from the cells that can be read in one way only."""
    valid = {mark: _valid(cells, mark) for mark in NUMBER}
    if not (either := valid["."] | valid[","]).all():
        raise _unreadable(table, column, int(either.argmin()))
    if not valid["."].all() and not valid[","].all():
        first, second = sorted(int(valid[mark].argmin()) for mark in NUMBER)
        raise table.fault(
            column,
            second,
            f"is {quoted(column.cell(second))}, but {table.noun} {table.lines[first]} has "
            f"{quoted(column.cell(first))}. Use one decimal mark throughout",
        )
    has_mark = _mask(pc.match_substring_regex(cells, "^[^eE]*[.,][^eE]*$"))
    ambiguous = valid["."] & valid[","] & has_mark
    possible = [mark for mark in NUMBER if valid[mark].all()]
    if not ambiguous.any():
        return possible[0]
    if len(possible) == 1:
        values = _with_mark(cells, possible[0])
        if not values[ambiguous].min() > _OUT_OF_SCALE * max(np.nanmax(values[~ambiguous]), 1):
            return possible[0]
    elif mark := _mark_from_context(table, cells, ambiguous):
        return mark
    index = int(ambiguous.argmax())
    cell = cells[index].as_py()
    mark = "," if "," in cell else "."
    raise table.fault(
        column,
        index,
        f"is {quoted(cell)}, which may be {cell.replace(mark, '')} or {cell.replace(mark, '.')}. "
        f"Pass {option('decimal', _OTHER_MARK[mark])} for the first, or "
        f"{option('decimal', mark)} for the second",
    )


def _mark_from_context(table: Table, cells: Any, ambiguous: BoolArray) -> str | None:
    """Every separator in the column has three digits after it, so look at the rest of the file."""
    has_commas = pc.any(pc.match_substring(cells, ",")).as_py()
    if table.delimiter == "," and not has_commas:
        return "."
    shown = {mark for column in table.columns if column.is_numeric for mark in _marks_shown(column)}
    if len(shown) == 1:
        return shown.pop()
    if has_commas or table.delimiter == ";":
        return None
    # A point is nearly always decimal, but not in "850, 1.200, 2.450".
    values = _with_mark(cells, ".")
    whole = values[~ambiguous & np.isfinite(values)]
    if not whole.size or whole.max() >= 1000:
        return "."
    return None if np.median(whole) > 10 * np.median(values[ambiguous]) else "."


def _marks_shown(column: Column) -> set[str]:
    """The decimal marks that the first cells of a text column prove."""
    cells = column.head if column.is_text else []
    readings = [[mark for mark, form in NUMBER.items() if re.match(form, cell)] for cell in cells]
    return {marks[0] for marks in readings if len(marks) == 1}


def _valid(cells: Any, decimal: str) -> BoolArray:
    return _mask(pc.match_substring_regex(cells, NUMBER[decimal]), null=True)


def _with_mark(cells: Any, decimal: str) -> Any:
    """Convert cells that are valid with this decimal mark."""
    if pc.any(pc.match_substring_regex(cells, f"[{GROUP_MARKS}{_OTHER_MARK[decimal]}]")).as_py():
        ungrouped = pc.replace_substring_regex(cells, f"[{GROUP_MARKS}{_OTHER_MARK[decimal]}]", "")
        cells = pc.if_else(pc.match_substring_regex(cells, "[eE]"), cells, ungrouped)
    return _floats(pc.replace_substring(cells, ",", "."))


def _floats(array: Any) -> Any:
    return array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _mask(flags: Any, null: bool = False) -> BoolArray:
    return flags.fill_null(null).to_numpy(zero_copy_only=False)


def _unreadable(table: Table, column: Column, index: int, decimal: str | None = None) -> ReadError:
    cell = column.cell(index)
    if decimal and re.match(NUMBER[_OTHER_MARK[decimal]], cell):
        cause = f"which needs {option('decimal', _OTHER_MARK[decimal])}."
    elif cell.startswith("="):
        cause = (
            "a formula that sums up the column or has no saved result. Remove it, or open the "
            "file in a spreadsheet program and save it."
        )
    elif is_date(cell) or pa.types.is_temporal(column.values.type):
        cause = (
            "a date or a time of day, where a number is needed. Work out the durations first, or "
            f"choose another column with {option('time', 'NAME')}."
        )
    else:
        cause = "which is not a number. Correct or remove it."
    if index == 0 and table.lines[0] < 20:
        cause += f" To start below it, pass {option('skip', int(table.lines[0]))}."
    return table.fault(column, index, f"is {quoted(cell)}, {cause}{table.footer_hint(index)}")
