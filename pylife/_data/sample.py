"""Lifetimes under any kind of censoring."""

from __future__ import annotations

import sys
from typing import Any, NamedTuple, NoReturn

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray, IntArray, least
from pylife._base.lazy import pd
from pylife._base.results import read_only
from pylife._base.wording import counted, shown
from pylife._data.columns import (
    RowError,
    as_amounts,
    as_flags,
    as_times,
    non_negative,
    same_length,
    same_order,
)
from pylife._data.rows import Rows
from pylife._data.units import unit_name

# An attribute of a sample's own table, by which `read` knows that every row and column is data.
SAMPLE_MARK = "pylife_sample"
_INFINITY = np.array(np.inf)  # NumPy takes an array faster than a Python float
_NO_ROWS = np.empty(0, int)


class _Columns(NamedTuple):
    """What a sample stores. A column of default values, such as weights of 1, is None."""

    lower: FloatArray
    event: BoolArray | None = None
    upper: FloatArray | None = None  # in place of event, if a row is left- or interval-censored
    weights: FloatArray | None = None
    entry: FloatArray | None = None
    removed: IntArray | None = None


class Sample:
    """Lifetimes that may be censored, truncated and weighted. A sample never changes.

    Args:
        time: The time of each failure or withdrawal, as any array-like or pandas column.
        event: 1 or True for a failure, 0 or False for a right-censored time. Default: all failed.
        weights: How many units each row stands for. Default: one.
        entry: The age at which each unit came under observation (left truncation). Default: 0.
        unit: The unit of the times, such as "hours". Timedeltas need it and are converted to it.

    Raises:
        ValueError: For a negative, missing or non-numeric value, naming its row (from 1).

    `Sample.progressive` and `Sample.intervals` build the other kinds of sample.
    """

    __slots__ = ("_columns", "_extremes", "_positive", "_source", "_unit")
    _columns: _Columns
    _extremes: FloatArray | None  # found when first asked for
    _positive: bool  # whether every lower end is above 0
    _source: str | None
    _unit: str | None

    def __init__(
        self,
        time: Any,
        event: Any = None,
        weights: Any = None,
        entry: Any = None,
        *,
        unit: str | None = None,
    ) -> None:
        unit = unit_name(unit)
        times = non_negative(as_times(time, "time", unit), "time")
        flags = None if event is None else as_flags(event, "event")
        counts, starts = _weights_and_entry(weights, entry, unit)
        same_length("time", times.size, event=flags, weights=counts, entry=starts)
        same_order(time, event=event, weights=weights, entry=entry)
        if starts is not None:
            _refuse_late_entry(starts > times, starts, times)
        self._store(_Columns(times, flags, None, counts, starts), unit)

    @classmethod
    def progressive(cls, time: Any, removed: Any, *, unit: str | None = None) -> Sample:
        """Return a progressive Type-II sample, which keeps its scheme.

        Args:
            time: The failure times, in increasing order.
            removed: How many survivors were withdrawn at each failure.
            unit: The unit of the times, which timedeltas need.
        """
        unit = unit_name(unit)
        times = non_negative(as_times(time, "time", unit), "time")
        counts = as_amounts(removed, "removed")
        same_length("time", times.size, removed=counts)
        same_order(time, removed=removed)
        if (i := _first((counts != np.floor(counts)) | (counts > 2**53))) is not None:
            problem = f"is {shown(counts[i])}; it must be a whole count of units"
            raise RowError("removed", i, problem)
        if (i := _first(times[1:] < times[:-1])) is not None:
            problem = (
                f"is {shown(times[i + 1])}, less than the {shown(times[i])} before it; sort a "
                "progressive sample by time, keeping each removal with its failure"
            )
            raise RowError("time", i + 1, problem)
        return cls._from_columns(_Columns(times, removed=counts.astype(np.int64)), unit)

    @classmethod
    def intervals(
        cls,
        lower: Any,
        upper: Any,
        weights: Any = None,
        entry: Any = None,
        *,
        unit: str | None = None,
    ) -> Sample:
        """Return a sample whose failures are known to lie in (lower, upper].

        Equal ends are an exact time. None, NaN or infinity is an open end: an open lower end is
        left censoring and an open upper end right censoring. The rest is as for `Sample`.
        """
        unit = unit_name(unit)
        low, high = as_times(lower, "lower", unit), as_times(upper, "upper", unit)
        counts, starts = _weights_and_entry(weights, entry, unit)
        same_length("lower", low.size, upper=high, weights=counts, entry=starts)
        same_order(lower, upper=upper, weights=weights, entry=entry)
        _close_open_ends(low, high)
        if starts is not None:
            # With an open lower end, the failure came between the entry and the upper end.
            _refuse_late_entry((starts > low) & (low > 0), starts, low)
            _refuse_late_entry((starts >= high) & (starts > low), starts, high)
        return cls._from_rows(Rows(low, high, counts, starts), unit)

    @property
    def time(self) -> FloatArray:
        """The time of each failure or withdrawal; for a failure in an interval, its upper end."""
        lower, upper = self._columns.lower, self._columns.upper
        return lower if upper is None else read_only(np.where(upper < np.inf, upper, lower))

    @property
    def event(self) -> BoolArray:
        """True for each row that failed and False for each that is right-censored."""
        event, upper = self._columns.event, self._columns.upper
        if event is not None:
            return event
        return read_only(np.ones(len(self), dtype=bool) if upper is None else upper < np.inf)

    @property
    def lower(self) -> FloatArray:
        """The time that each row is known to have reached: 0 for an open lower end."""
        return self._columns.lower

    @property
    def upper(self) -> FloatArray:
        """The time by which each row had failed: infinity if it is right-censored."""
        return read_only(self._upper(slice(None)))

    @property
    def weights(self) -> FloatArray:
        """How many units each row stands for."""
        weights = self._columns.weights
        return read_only(np.ones(len(self))) if weights is None else weights

    @property
    def entry(self) -> FloatArray:
        """The age at which each row came under observation: 0 without truncation."""
        entry = self._columns.entry
        return read_only(np.zeros(len(self))) if entry is None else entry

    @property
    def removed(self) -> IntArray | None:
        """The survivors withdrawn at each failure of a progressive sample, otherwise None."""
        return self._columns.removed

    @property
    def n(self) -> float:
        """The units on test: the sum of the weights plus any removals. An int when whole."""
        weights, removed = self._columns.weights, self._columns.removed
        if weights is not None:
            return _count(weights.sum())
        return len(self) + (0 if removed is None else int(removed.sum()))

    @property
    def failures(self) -> float:
        """The weight of the rows that are not right-censored. An int when whole."""
        _, event, upper, weights, _, _ = self._columns
        if weights is not None:
            return _count(weights.sum(where=self.event))
        return len(self) if event is None and upper is None else int(np.count_nonzero(self.event))

    @property
    def kind(self) -> str:
        """One of "complete", "right-censored", "progressive" and "interval-censored"."""
        if self._columns.upper is not None:
            return "interval-censored"
        if self._columns.removed is not None:
            return "progressive"
        return "complete" if self._columns.event is None else "right-censored"

    @property
    def truncated(self) -> bool:
        """Whether any unit came under observation after time 0."""
        return self._columns.entry is not None

    @property
    def weighted(self) -> bool:
        """Whether any weight differs from 1."""
        return self._columns.weights is not None

    @property
    def unit(self) -> str | None:
        """The unit of the times, if one was stated."""
        return self._unit

    @property
    def source(self) -> str | None:
        """Where the sample was read, such as 'from column "time" of failures.csv', or None."""
        return self._source

    def to_frame(self) -> pd.DataFrame:
        """Return the rows as a new DataFrame, which `pylife.read` turns back into this sample."""
        columns = self._columns._asdict()
        if self._columns.upper is None:
            columns = {"time": columns.pop("lower"), **columns}
        frame = pd.DataFrame({name: data for name, data in columns.items() if data is not None})
        frame.attrs[SAMPLE_MARK] = True
        return frame

    def __len__(self) -> int:
        return self._columns.lower.size

    def __str__(self) -> str:
        return f"{counted(self.n, 'unit')}, {counted(self.failures, 'failure')}"

    def __repr__(self) -> str:
        return f"<Sample: {in_words(self)}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sample):
            return NotImplemented
        return all(
            ours is theirs if ours is None or theirs is None else np.array_equal(ours, theirs)
            for ours, theirs in zip(self._columns, other._columns, strict=True)
        )

    def __hash__(self) -> int:
        return hash((len(self), self.kind, *self._columns.lower[:16].tolist()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Sample._from_columns, (self._columns, self._unit, self._source)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"Cannot set {name}: a Sample never changes, so build a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"Cannot delete {name}: a Sample never changes.")

    def _rows(self, part: slice = slice(None)) -> Rows:
        """Return some of the rows. A progressive sample's removals follow its failures."""
        lower, event, upper, weights, entry, removed = self._columns
        if removed is not None:
            return _progressive_rows(lower, removed, part)
        lower = lower[part]
        if entry is not None:
            entry = entry[part]
            if upper is not None:
                lower = np.maximum(lower, entry)
        upper = lower if event is None and upper is None else self._upper(part)
        return Rows(lower, upper, None if weights is None else weights[part], entry)

    @property
    def _row_count(self) -> int:
        removed = self._columns.removed
        return self._columns.lower.size + (0 if removed is None else int(np.count_nonzero(removed)))

    @classmethod
    def _from_rows(cls, rows: Rows, unit: str | None = None) -> Sample:
        # Views, so that locking them leaves the caller's own arrays writeable.
        rows = rows.take(slice(None))
        lower, upper, weights, entry = rows.lower, rows.upper, rows.weight, rows.entry
        exact = lower == upper
        if np.all(exact | (upper == np.inf)):
            return cls._from_columns(_Columns(lower, exact, None, weights, entry), unit)
        return cls._from_columns(_Columns(lower, None, upper, weights, entry), unit)

    @classmethod
    def _from_columns(
        cls, columns: _Columns, unit: str | None = None, source: str | None = None
    ) -> Sample:
        sample = cls.__new__(cls)
        sample._store(columns, unit, source)
        return sample

    def _store(self, columns: _Columns, unit: str | None, source: str | None = None) -> None:
        lower, event, upper, weights, entry, removed = columns
        if event is not None and np.count_nonzero(event) == event.size:
            event = None
        if weights is not None and weights[0] == 1 and not np.count_nonzero(weights != 1):
            weights = None
        if entry is not None and not entry.any():
            entry = None
        kept = _Columns(lower, event, upper, weights, entry, removed)
        for column in kept:
            if column is not None:
                column.setflags(write=False)
        object.__setattr__(self, "_columns", kept)
        object.__setattr__(self, "_extremes", None)
        object.__setattr__(self, "_positive", least(lower) > 0)
        object.__setattr__(self, "_unit", unit)
        object.__setattr__(self, "_source", source)

    def _upper(self, part: slice) -> FloatArray:
        lower, event, upper = self._columns[:3]
        if upper is not None:
            return upper[part]
        return lower[part] if event is None else np.where(event[part], lower[part], _INFINITY)


def rows_of(sample: Sample, part: slice = slice(None)) -> Rows:
    """Return the sample's rows, or a slice of all `row_count(sample)` of them."""
    return sample._rows(part)


def row_count(sample: Sample) -> int:
    """Return how many rows there are, counting those of a progressive sample's removals."""
    return sample._row_count


def sample_of(rows: Rows) -> Sample:
    """Return a sample that takes over trusted rows, without checking or copying them."""
    return Sample._from_rows(rows)


def with_source(sample: Sample, source: str) -> Sample:
    return Sample._from_columns(sample._columns, sample.unit, source)


def failures_at_zero(sample: Sample) -> IntArray:
    """Return the rows, counted from 0, that hold a failure at time 0."""
    if sample._positive:
        return _NO_ROWS
    return np.flatnonzero((sample.upper == 0) & (sample.weights > 0))


def extreme_times(sample: Sample) -> FloatArray:
    """Return the least and greatest finite, positive time of each column that has any."""
    if (extremes := sample._extremes) is None:
        found = []
        for times in sample._columns.lower, sample._columns.upper, sample._columns.entry:
            if times is not None and (times is not sample.lower or not sample._positive):
                times = times[(times > 0) & (times < np.inf)]
            if times is not None and times.size:
                found += [times.min(), times.max()]
        extremes = read_only(np.array(found, float))
        object.__setattr__(sample, "_extremes", extremes)
    return extremes


def is_fully_observed(sample: Sample) -> bool:
    """Return whether every unit was observed from time 0 to an exact time of failure."""
    is_exact = sample.kind != "interval-censored" and sample.failures == sample.n
    return is_exact and not sample.truncated


def in_words(sample: Sample) -> str:
    """Return the counts and the kind, as in "8 units, 6 failures (right-censored, weighted)"."""
    traits = {sample.kind: True, "left-truncated": sample.truncated, "weighted": sample.weighted}
    return f"{sample} ({', '.join(trait for trait, holds in traits.items() if holds)})"


def as_sample(data: Any) -> Sample:
    """Return a Sample for a Sample, an array-like of failure times or SciPy's CensoredData."""
    if isinstance(data, Sample):
        return data
    # Whoever holds a CensoredData has imported scipy.stats, so we never need to.
    if isinstance(data, getattr(sys.modules.get("scipy.stats"), "CensoredData", ())):
        return _from_censored_data(data)
    return Sample(data)


def _from_censored_data(data: Any) -> Sample:
    """SciPy groups its rows (exact, left, right, interval) and has no public way to read them."""
    exact, left, right, between = data._uncensored, data._left, data._right, data._interval
    lower = np.concatenate([exact, np.zeros(left.size), right, between[:, 0]])
    upper = np.concatenate([exact, left, np.full(right.size, np.inf), between[:, 1]])
    return Sample.intervals(lower, upper)


def _weights_and_entry(
    weights: Any, entry: Any, unit: str | None
) -> tuple[FloatArray | None, FloatArray | None]:
    if weights is not None:
        weights = as_amounts(weights, "weights")
    if entry is not None:
        entry = non_negative(as_times(entry, "entry", unit), "entry")
    return weights, entry


def _close_open_ends(lower: FloatArray, upper: FloatArray) -> None:
    """Write open ends as 0 and infinity, in place, and check that each interval is one."""
    if (i := _first(np.isnan(lower) & np.isnan(upper))) is not None:
        raise RowError("lower", i, "is missing, and so is upper; give one end or remove the row")
    lower[np.isnan(lower) | (lower == -np.inf)] = 0
    upper[np.isnan(upper)] = np.inf
    non_negative(lower, "lower")
    if (i := _first(upper < lower)) is not None:
        problem = f"is {shown(upper[i])}, below the lower end {shown(lower[i])}; correct the row"
        raise RowError("upper", i, problem)


def _refuse_late_entry(late: BoolArray, entry: FloatArray, exit_time: FloatArray) -> None:
    if (i := _first(late)) is not None:
        problem = (
            f"is {shown(entry[i])}, but the unit's exit time is {shown(exit_time[i])}; entry must "
            "come first, and both are ages on the same clock"
        )
        raise RowError("entry", i, problem)


def _progressive_rows(time: FloatArray, removed: IntArray, part: slice) -> Rows:
    """Build only the rows asked for, since a large sample is taken a slice at a time."""
    withdrawals = np.flatnonzero(removed)
    row = np.arange(*part.indices(time.size + withdrawals.size))
    censored = row >= time.size
    row[censored] = withdrawals[row[censored] - time.size]
    lower = time[row]
    weight = np.where(censored, removed[row], 1.0) if removed.max() > 1 else None
    return Rows(lower, np.where(censored, np.inf, lower), weight, None)


def _first(faults: BoolArray) -> int | None:
    return int(faults.argmax()) if np.count_nonzero(faults) else None


def _count(total: float) -> float:
    return int(total) if total.is_integer() else float(total)
