"""Turn what users pass into checked one-dimensional arrays, coercing nothing silently."""

import math
from collections.abc import Iterator, Mapping, Set
from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from pylife._base.arrays import BoolArray, FloatArray
from pylife._base.r_vectors import from_r
from pylife._base.wording import shown
from pylife._data.units import in_unit

_PLAIN_NUMBERS = {float, int, np.float64, np.int64}
_MISSING_TYPES = {"NAType", "NaTType", "NAIntegerType", "NALogicalType"}  # of pandas and rpy2


class RowError(ValueError):
    """A fault in one row. It keeps its parts so that a file reader can name the line instead."""

    def __init__(self, argument: str, index: int, problem: str) -> None:
        super().__init__(argument, index, problem)
        self.argument, self.index, self.problem = argument, index, problem

    def __str__(self) -> str:
        return f"{self.argument} in row {self.index + 1} {self.problem}."


def as_times(values: Any, name: str, unit: str | None) -> FloatArray:
    """Return a private copy of times or durations, with NaN for missing ones."""
    array = _one_dimensional(values, name)
    if array.dtype.kind == "m":
        return in_unit(array, name, unit)
    if array.dtype.kind in "fiu":
        return array.astype(np.float64)
    if array.dtype.kind == "M":
        _refuse_value(array[0], name, 0)
    return np.array([_one_time(value, name, i, unit) for i, value in enumerate(array)])


def as_amounts(values: Any, name: str) -> FloatArray:
    """Return a private copy of weights or counts, all finite and not negative."""
    array = _one_dimensional(values, name)
    if array.dtype.kind in "fiu":
        return non_negative(array.astype(np.float64), name)
    return non_negative(np.array([_one_number(v, name, i) for i, v in enumerate(array)]), name)


def as_flags(values: Any, name: str) -> BoolArray:
    """Return a private copy of flags, which must be 0, 1, False or True."""
    array = _one_dimensional(values, name)
    if array.dtype.kind == "b":
        return array.copy()
    if array.dtype.kind in "iu" and array[array.argmin()] >= 0 and array[array.argmax()] <= 1:
        return array.astype(bool)
    if array.dtype.kind not in "fiu":
        array = np.array([_one_flag(value, name, i) for i, value in enumerate(array)])
    flags: BoolArray = array == 1
    if np.count_nonzero(flags) != np.count_nonzero(array):
        index = int(np.argmax(~flags & (array != 0)))
        _refuse_flag(array[index], name, index)
    return flags


def non_negative(array: FloatArray, name: str) -> FloatArray:
    """Return the array if every value is finite and at least 0; else name the first that is not."""
    # argmin and argmax stop at a NaN, need no temporary, and cost less to call than min and max.
    if array[array.argmin()] >= 0 and array[array.argmax()] < math.inf:
        return array
    index = int(np.argmin((array >= 0) & (array < math.inf)))
    value = array[index]
    if math.isnan(value):
        raise RowError(name, index, "is missing (NaN); fill it in or remove the row")
    rule = "negative" if value < 0 else "infinite"
    problem = f"is {shown(value)}; it cannot be {rule}: correct or remove the row"
    raise RowError(name, index, problem)


def same_length(reference: str, size: int, **columns: NDArray[Any] | None) -> None:
    """Refuse columns that do not have one value for each row."""
    for name, column in columns.items():
        if column is not None and column.size != size:
            raise ValueError(
                f"{name} has length {column.size} but {reference} has length {size}, so row "
                f"{min(size, column.size) + 1} is incomplete; give one value for each row."
            )


def same_order(reference: Any, **columns: Any) -> None:
    """Refuse pandas columns that hold the same rows in different orders."""
    if not hasattr(reference, "iloc"):
        return
    index = reference.index
    for name, column in columns.items():
        if not hasattr(column, "iloc") or column.index.equals(index):
            continue
        if column.index.isin(index).all():
            raise ValueError(
                f"{name} has its index in another order than the times; align the two, or pass "
                f"{name}.to_numpy() to pair them by position."
            )


def _one_dimensional(values: Any, name: str) -> NDArray[Any]:
    array = values if type(values) is np.ndarray else _as_array(values, name)
    if array.ndim != 1:
        found = f"has shape {array.shape}" if array.ndim else f"is the single value {shown(values)}"
        raise ValueError(
            f"{name} must be one column of values, but it {found}; pass a list, a 1-D array or "
            "one column of a table (pylife.read takes a whole table)."
        )
    if not array.size:
        raise ValueError(f"{name} is empty; a sample needs at least one row.")
    return array


def _as_array(values: Any, name: str) -> NDArray[Any]:
    if isinstance(values, Mapping | Set | str | bytes | bytearray):
        raise ValueError(
            f"{name} must be a list, an array or a column, not a {type(values).__name__}; "
            "pylife.read takes files, tables and text, and pylife.dataset takes a data set's name."
        )
    if isinstance(values, Iterator):
        values = list(values)
    if isinstance(values, list | tuple):
        kinds = set(map(type, values))
        if kinds <= _PLAIN_NUMBERS or kinds <= {bool, np.bool_}:
            return np.array(values)
        # NumPy would turn [1.5, True] into numbers and [1.5, "a"] into strings.
        return np.fromiter(values, dtype=object, count=len(values))
    if hasattr(values, "filled") and np.ma.is_masked(values) and values.ndim == 1:
        index = int(np.argmax(values.mask))
        raise RowError(name, index, "is masked; fill it in or remove the row")
    return np.asarray(from_r(values, name))


def _one_time(value: Any, name: str, index: int, unit: str | None) -> float:
    if isinstance(value, timedelta | np.timedelta64):
        exact = value.to_timedelta64() if hasattr(value, "to_timedelta64") else value
        return float(in_unit(np.timedelta64(exact), name, unit))
    return _one_number(value, name, index)


def _one_number(value: Any, name: str, index: int) -> float:
    if _is_missing(value):
        return math.nan
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real | Decimal):
        _refuse_value(value, name, index)
    try:
        return float(value)
    except OverflowError:
        raise RowError(name, index, "is too large to be held as a float; rescale it") from None


def _one_flag(value: Any, name: str, index: int) -> float:
    is_number = isinstance(value, Real | Decimal | np.bool_) and not _is_missing(value)
    if isinstance(value, np.timedelta64) or not is_number:
        _refuse_flag(value, name, index)
    return float(value)


def _is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ in _MISSING_TYPES


def _refuse_value(value: Any, name: str, index: int) -> NoReturn:
    if isinstance(value, date | np.datetime64):
        remedy = 'a date; subtract the start date and state a unit, as in unit="days"'
    elif isinstance(value, str | bytes):
        remedy = "which is text; convert it to a number, or let pylife.read parse it"
    else:
        remedy = "which is not a number; give one number for each row"
    raise RowError(name, index, f"is {shown(value)}, {remedy}")


def _refuse_flag(value: Any, name: str, index: int) -> NoReturn:
    missing = _is_missing(value) or (isinstance(value, float | np.floating) and math.isnan(value))
    raise RowError(
        name,
        index,
        f"is {'missing' if missing else shown(value)}; it must be 1 or True for a failure and 0 or "
        "False for a censored time (for other codes pass a comparison, such as status == 2)",
    )
