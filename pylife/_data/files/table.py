"""The form that every file format is brought into: named columns that know their lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyarrow as pa

from pylife._data.files.options import HEAD_ROWS, ReadError, option, quoted
from pylife._data.files.vocabulary import is_missing, is_number


@dataclass(frozen=True, eq=False)
class Column:
    """A column's values as an Arrow array: text from a text file, any type from a typed one."""

    name: str  # empty without a header
    number: int  # counted from 1
    values: Any
    role: str | None = None  # set when the file itself says what the column is for

    @property
    def is_text(self) -> bool:
        """Whether the values have yet to be parsed."""
        return bool(pa.types.is_string(self.values.type))

    @property
    def key(self) -> str | int:
        """What a user passes to choose this column."""
        return self.name or self.number

    @cached_property
    def head(self) -> list[str]:
        """The first values that are not missing, as text."""
        cells = map(cell_text, self.values[:HEAD_ROWS].to_pylist())
        return [cell for cell in cells if not is_missing(cell)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds mostly numbers, so that one typing error does not hide a column."""
        if pa.types.is_duration(self.values.type):
            return True
        return 2 * sum(map(is_number, self.head)) >= max(len(self.head), 1)

    def cell(self, index: int) -> str:
        """Return one value as text."""
        return cell_text(self.values[index].as_py())

    def __str__(self) -> str:
        return f"column {quoted(self.name) if self.name else self.number}"


@dataclass(frozen=True)
class Table:
    """Columns of one length, and where in the file each of their rows came from."""

    columns: list[Column]
    lines: Sequence[int]
    noun: str = "row"  # what `lines` counts
    delimiter: str | None = None
    part: str = ""  # the sheet or the R variable
    is_list: bool = False
    is_sample: bool = False  # whether a Sample wrote it, so that it has no totals or row numbers

    def fault(self, column: Column, index: int, problem: str) -> ReadError:
        """Return the error for one cell. `problem` goes on from "line 3 of column x"."""
        place = f"value {index + 1}" if self.is_list else str(column)
        return ReadError(f"{place} in {self.noun} {self.lines[index]} {problem.rstrip('.')}.")

    def is_certain(self, column: Column) -> bool:
        """Whether the file itself states the column's role, so that no guess is checked."""
        return self.is_sample or column.role is not None

    def footer_hint(self, index: int) -> str:
        """Return advice on leaving out this row and the rest, if it is near the end."""
        left = len(self.lines) - index
        if left > 10 or index == 0 or self.is_list:
            return ""
        return f" If the data end above it, pass {option('skip_footer', left)}."


def cell_text(value: object) -> str:
    """Return a value of any type as text, with whole numbers written without a point."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)


def typed_array(values: Sequence[object]) -> Any:
    """Return Python values as an Arrow array: of their type if they share one, else of text."""
    kinds = set(map(type, values)) - {type(None)}
    if len(kinds) == 1 or kinds == {int, float}:
        try:
            return pa.array(values)
        except (pa.ArrowException, OverflowError):
            pass  # text will show which value is at fault
    return pa.array(map(_unmistakable, values), pa.string())


def _unmistakable(value: object) -> str:
    """An exponent keeps a true 1.234 from being taken for a thousand among cells of text."""
    text = cell_text(value)
    return text + "e0" if isinstance(value, float) and "." in text and "e" not in text else text
