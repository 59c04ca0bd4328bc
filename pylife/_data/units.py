"""Units of life: their names, and durations counted in them."""

from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray

_DAY = 86_400.0
_SECONDS_IN = {
    "nanoseconds": 1e-9,
    "microseconds": 1e-6,
    "milliseconds": 1e-3,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3_600.0,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365.25 / 12 * _DAY,
    "years": 365.25 * _DAY,
}
_USAGE = ("cycles", "revolutions", "miles", "km")  # lives that no clock measures
# "m" and "M" are left out: they mean minutes to some people and months to others.
_UNIT_SPELLINGS = {
    **{name: name for name in (*_SECONDS_IN, *_USAGE)},
    **{name[:-1]: name for name in _SECONDS_IN},
    **{name[0]: name for name in ("seconds", "hours", "days", "weeks", "years")},
    **{"ns": "nanoseconds", "us": "microseconds", "ms": "milliseconds", "min": "minutes"},
}


def unit_name(unit: str | None) -> str | None:
    """Return the full name of a unit, such as "hours" for "h"."""
    if unit is None:
        return None
    if not isinstance(unit, str) or unit.lower() not in _UNIT_SPELLINGS:
        raise ValueError(f"unit must be one of {', '.join([*_SECONDS_IN, *_USAGE])}, not {unit!r}.")
    return _UNIT_SPELLINGS[unit.lower()]


def in_unit(durations: Any, name: str, unit: str | None) -> FloatArray:
    """Return the timedeltas of the argument `name` as numbers of a unit, with NaN for NaT."""
    if unit is None or unit in _USAGE:
        raise ValueError(f'{name} holds timedeltas; state the unit to count in, as in unit="days".')
    if np.datetime_data(durations.dtype)[0] in ("Y", "M"):
        durations = durations.astype("m8[M]").astype(np.float64) * _SECONDS_IN["months"]
        return np.where(durations < -1e24, np.nan, durations / _SECONDS_IN[unit])  # NaT is -2**63
    seconds = _SECONDS_IN[unit]
    if seconds < 1:
        return durations / np.timedelta64(round(seconds * 1e9), "ns")
    return durations / np.timedelta64(round(seconds), "s")
