"""R's vectors as NumPy arrays. rpy2's own conversion drops their class and misreads NA."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

_SECONDS_IN = {"secs": 1, "mins": 60, "hours": 3_600, "days": 86_400, "weeks": 604_800}
_NA_INTEGER = np.iinfo(np.int32).min
_MOST_SECONDS = 2**53 / 1e9  # the longest time that a double holds in whole nanoseconds
# Classes whose stored numbers are not their values, with what to do about each.
_REFUSED = {
    "factor": "In R, convert it with as.numeric(as.character(x)), or compare it with a level",
    "Surv": "Make a sample of it with r_bridge.from_surv",
    "data.frame": "Pass one column, or make a sample of it with r_bridge.from_data_frame",
    "POSIXlt": "Subtract the start date first",
    "Period": "In R, convert it with as.difftime",
}


def _is_r_vector(values: Any) -> bool:
    """Whether this is one of rpy2's vectors. Whoever holds one has imported rpy2."""
    return isinstance(values, getattr(sys.modules.get("rpy2.rinterface"), "SexpVector", ()))


def from_r(values: Any, name: str) -> Any:
    """An rpy2 vector as an array that means the same, with NaN for NA. Anything else as it is."""
    if not _is_r_vector(values):
        return values
    classes = tuple(values.rclass)
    for kind in classes:
        if kind in _REFUSED:
            raise ValueError(f"{name} is an R {kind}, not a vector of numbers. {_REFUSED[kind]}.")
    array: Any = np.asarray(values)
    if "integer64" in classes:
        array = np.ma.filled(long_integers(array).astype(float), np.nan)
    elif array.dtype == np.int32:
        if (missing := array == _NA_INTEGER).any():
            array = np.where(missing, np.nan, array)
        elif values.typeof.name == "LGLSXP":
            array = array.astype(bool)
    if "difftime" in classes:
        return durations(array, values.do_slot("units")[0])
    if "Duration" in classes:  # lubridate's
        return durations(array, "secs")
    if "Date" in classes or "POSIXct" in classes:
        return dates(array, "days" if "Date" in classes else "secs")
    return array


def plain_numbers(values: Any, name: str) -> Any:
    """As `from_r`, for an argument that has no unit to count durations in."""
    if not _is_r_vector(values):
        return values
    array = from_r(values, name)
    if array.dtype.kind in "mM":
        raise ValueError(
            f"{name} is an R {values.rclass[0]}, but must be plain numbers in the data's unit. "
            'In R, convert a difftime as in as.numeric(x, units = "days").'
        )
    return array


def parameter_values(values: Any, name: str, parameters: Sequence[str]) -> Any:
    """As `plain_numbers`, but a dict if the vector's names say more than its order does."""
    array = plain_numbers(values, name)
    if not (_is_r_vector(values) and "names" in values.list_attrs()):
        return array
    labels = list(values.do_slot("names"))
    # For each label that names a parameter, whether it is out of that parameter's place.
    is_moved = [parameters.index(n) != i for i, n in enumerate(labels) if n in parameters]
    if any(is_moved) or len(is_moved) == len(labels):
        return dict(zip(labels, array.reshape(len(labels)), strict=True))
    return array


def durations(values: Any, unit: str) -> Any:
    """The numbers of a difftime as timedeltas, with NaT for any that is missing or infinite."""
    seconds: Any = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan) * _SECONDS_IN[unit]
    seconds = np.where(np.isfinite(seconds), seconds, np.nan)
    ticks, kind = (1e6, "m8[us]") if (abs(seconds) > _MOST_SECONDS).any() else (1e9, "m8[ns]")
    return np.round(seconds * ticks).astype(kind)


def dates(values: Any, unit: str) -> Any:
    """Days or seconds since 1970 as datetimes."""
    return durations(values, unit).astype("m8[us]") + np.datetime64(0, "s")


def long_integers(values: Any) -> Any:
    """The bit64 package keeps integers in the bits of doubles."""
    bits = np.asarray(values, dtype=float).view(np.int64)
    return np.ma.masked_equal(bits, np.iinfo(np.int64).min)
