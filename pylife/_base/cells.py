"""A DataFrame taken apart into columns, and its values written as text for people to read."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._base.lazy import pd

_SIGNIFICANT_DIGITS = 4
_MIN_DECIMALS = 2  # log-likelihoods and AICs are compared by their differences
_WHOLE_FROM = 7  # the power of ten from which decimals are only noise
_MAX_EXTRA_DECIMALS = 3  # what a number may gain so that its column has one number of decimals
_FIXED_RANGE = (1e-4, 1e9)  # beyond it, numbers take an exponent

# Control characters, marks that reverse the direction of text, and halves of surrogate pairs.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class TableColumn:
    """One column, or one level of the index, with plain Python values."""

    name: str
    values: list[Any]
    is_index: bool = False

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers only, and so is aligned to the right."""
        return all(value is None or is_number(value) for value in self.values)

    def cells(self) -> list[str]:
        """The values as printable text, with numbers rounded to suit the column."""
        shared = _shared_decimals([value for value in self.values if isinstance(value, float)])
        return [_cell(value, shared) for value in self.values]


def columns_of(frame: pd.DataFrame) -> list[TableColumn]:
    """The levels of the index, unless it merely counts the rows, and then the columns."""
    if not isinstance(frame, pd.DataFrame):
        raise ValueError(
            f"frame must be a pandas DataFrame, not {type(frame).__name__}. A result has an export "
            "method of its own, and a Series has to_frame."
        )

    def column(name: object, values: Any, is_index: bool) -> TableColumn:
        plain = [None if value is pd.NA or value is pd.NaT else _plain(value) for value in values]
        return TableColumn(_title(name), plain, is_index)

    index = frame.index
    counts_rows = isinstance(index, pd.RangeIndex) and index.name is None
    levels = [] if counts_rows else list(enumerate(index.names))
    labels = [column(name, index.get_level_values(i), True) for i, name in levels]
    return labels + [column(name, values, False) for name, values in frame.items()]


def printable(text: str, keep: str = "") -> str:
    """Spell out, as in `\\x1b`, each character that a terminal would obey, except `keep`."""
    return _UNPRINTABLE.sub(lambda hit: hit[0] if hit[0] in keep else ascii(hit[0])[1:-1], text)


def is_number(value: object) -> bool:
    """Whether a plain value is a number, which True and False are not."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def format_number(value: float, decimals: int | None = None) -> str:
    """A number as tables show it: four significant digits, or more if it is large."""
    if math.isnan(value):
        return "NaN"
    if not _is_fixed(value):
        return f"{value:.{_SIGNIFICANT_DIGITS - 1}e}"
    return f"{value:z.{_decimals(value) if decimals is None else decimals}f}"


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's own."""
    if isinstance(value, np.floating):
        return float(value)
    return value.tolist() if isinstance(value, np.integer | np.bool_ | np.ndarray) else value


def _title(name: object) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(str(part) for part in parts if part is not None and part != "")


def _cell(value: object, decimals: int | None = None) -> str:
    if isinstance(value, float):
        return format_number(value, decimals)
    if isinstance(value, dict):
        return ", ".join(f"{_cell(key)}={_cell(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value))
    return "" if value is None else printable(str(value))


def _is_fixed(value: float) -> bool:
    return value == 0 or _FIXED_RANGE[0] <= abs(value) < _FIXED_RANGE[1]


def _decimals(value: float) -> int:
    """The decimals that show the significant digits, or fewer if those give the exact value."""
    magnitude = math.floor(math.log10(abs(value))) if value else 0
    least = _MIN_DECIMALS if magnitude < _WHOLE_FROM else 0
    enough = max(_SIGNIFICANT_DIGITS - 1 - magnitude, least)
    return next((fewer for fewer in range(enough) if round(value, fewer) == value), enough)


def _shared_decimals(values: list[float]) -> int | None:
    """One number of decimals for a column, or None if its values differ too much in size."""
    fixed = [value for value in values if _is_fixed(value)]
    if not fixed:
        return None
    most = max(map(_decimals, fixed))
    digits_before_point = math.floor(math.log10(max(map(abs, fixed)) or 1)) + 1
    fits = digits_before_point + most <= _SIGNIFICANT_DIGITS + _MAX_EXTRA_DECIMALS
    return most if fits else None
