"""What a sample says without a model: where Kaplan-Meier's or Turnbull's curve puts its mass."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._data.sample import Sample, as_sample
from pylife._data.survival_curve import counted_rows, kaplan_meier
from pylife._distributions.functions import as_floats
from pylife._presentation.plotting import smoothing
from pylife._presentation.plotting.canvas import distinguishable, is_wide, logarithm

_MOST_BINS, _MOST_INSPECTIONS = 50, 25


class TimeSpan(NamedTuple):
    """The times that a plot spans, and whether its axis is logarithmic."""

    low: float
    high: float
    log: bool

    def points(self, count: int) -> FloatArray:
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, count)


class Observed:
    """A sample's survival curve, which falls by `mass` in each (`start`, `end`].

    `origin` is the first entry, on which the curve is conditional. `beyond` is the mass that
    lies somewhere after `last`, the last time at which anything was seen.
    """

    def __init__(self, sample: Sample, level: float = 0.95) -> None:
        self.sample, self.curve = sample, kaplan_meier(sample, level)
        lower, upper, _, entry = counted_rows(sample)
        falls = -np.diff(self.curve.survival, prepend=1)
        self.start, self.end = self.curve.start[falls > 0], self.curve.time[falls > 0]
        self.mass, self.failed = falls[falls > 0], 1 - self.curve.survival[falls > 0]
        self.beyond = float(self.curve.survival[-1]) if falls.size else 1.0
        self.origin = float(entry.min())
        self.last = float(max(lower.max(), self.end.max(initial=0)))
        self.is_raw = sample.kind == "complete" and not sample.truncated
        self._recorded = lower, upper[upper < np.inf]

    @property
    def name(self) -> str:
        return "Empirical" if self.is_raw else self.curve.method

    def cdf(self, x: FloatArray) -> FloatArray:
        """The share failed by `x`. Across one of Turnbull's intervals it rises evenly."""
        passed = np.searchsorted(self.end, x, side="right")
        start, end = (np.append(ends, np.inf)[passed] for ends in (self.start, self.end))
        with np.errstate(divide="ignore", invalid="ignore"):
            part = np.where(x > start, (x - start) / (end - start), 0)
        return np.append(0, self.failed)[passed] + part * np.append(self.mass, 0)[passed]

    def span(self, log: bool | None) -> TimeSpan:
        """The times worth showing. With `log` None, heavy tails get a logarithmic axis."""
        positive = np.append(self.end[self.end > 0], self.last or 1.0)
        first, last = positive[0], positive[-1]
        if log is None:
            half = np.searchsorted(self.failed, (1 - self.beyond) / 2)
            middle = np.append(self.end, last)[half]
            log = is_wide(middle - self.origin, last - self.origin) and not np.any(self.end == 0)
        if log:
            return TimeSpan(max(first / 1.5, self.origin), last * 1.3, True)
        first = np.append(self.start, self.origin)[0]
        length = last - first or last - self.origin or last
        low = self.origin if first - self.origin <= length else first - 0.1 * length
        return TimeSpan(low, last + 0.05 * (last - low or last), False)

    def histogram(self, bins: Any, span: TimeSpan) -> tuple[FloatArray, FloatArray]:
        """The edges of bins that are closed on the right, and the density in each."""
        self.require_failures()
        edges = self._edges(bins, span)
        return edges, self._masses(edges) / np.diff(edges)

    def kernel_density(self, span: TimeSpan) -> tuple[FloatArray, FloatArray]:
        """Times and the smoothed mass there. On a logarithmic axis, log times are smoothed."""
        transform, inverse = (np.log, np.exp) if span.log else (np.asarray, np.asarray)
        start, end = (transform(np.maximum(ends, span.low)) for ends in (self.start, self.end))
        width = smoothing.bandwidth((start + end) / 2, self.mass, self.sample.failures)
        width = max(width, float(np.average(end - start, weights=self.mass)) / 2)
        floor = logarithm(self.origin) if span.log else self.origin
        low = max(floor, start[0] - 3 * width)
        ends_early = self.beyond and self.last > inverse(low)  # with units still alive
        high = transform(self.last) if ends_early else end[-1] + 3 * width
        edges = np.linspace(low, high, smoothing.CELLS + 1)
        failed = np.concatenate([[0], self.cdf(inverse(edges[1:-1])), self.failed[-1:]])
        middles, density = smoothing.smoothed(edges, np.diff(failed), width)
        return inverse(middles), density / inverse(middles) if span.log else density

    def positions(self) -> tuple[FloatArray, FloatArray]:
        """Times, and the shares failed by then, for probability plots.

        An exact time takes the middle of its step: (i - 1/2)/n in a complete sample. Turnbull's
        curve is known only between its intervals, so the middle of each flat stands for it.
        """
        self.require_failures()
        exact = self.start == self.end
        flat_ends = np.append(self.start[1:], self.last)
        time = np.where(exact, self.end, (self.end + flat_ends) / 2)
        share = self.failed - np.where(exact, self.mass / 2, 0)
        odds = logarithm(share) - logarithm(1 - share)
        kept = distinguishable(time, logarithm(time), share, odds)
        return time[kept], share[kept]

    def require_failures(self) -> None:
        if not self.mass.size:
            raise ValueError("This plot needs a sample with a failure. Try plots.kaplan_meier.")

    def _masses(self, edges: FloatArray) -> FloatArray:
        failed = self.cdf(edges)
        failed[0] -= self.mass[(self.start == edges[0]) & (self.end == edges[0])].sum()
        return np.diff(failed)

    def _edges(self, bins: Any, span: TimeSpan) -> FloatArray:
        from matplotlib.ticker import MaxNLocator

        if np.ndim(bins):
            return increasing("bins", bins)
        low = span.low if span.log or span.low == self.origin else self.start[0]
        binned = TimeSpan(low, self.last if self.last > low else span.high, span.log)
        if bins is not None:
            return binned.points(checks.count("bins", bins) + 1)
        if not np.any(self.start == self.end):  # grouped data bring their own bins
            inspections = np.unique(np.concatenate([[low], *self._recorded]).clip(low, binned.high))
            if inspections.size <= _MOST_INSPECTIONS:
                return inspections
        # Rice's rule, but each bin should gather a few of the curve's drops.
        count = math.ceil(2 * max(self.sample.failures, self.mass.size) ** (1 / 3))
        count = max(min(count, self.mass.size // 3, _MOST_BINS), 4)
        if span.log or self.beyond or self.origin:  # no bin may reach into unobserved time
            return binned.points(count + 1)
        rounded = MaxNLocator(count + 2, steps=[1, 2, 2.5, 5, 10]).tick_values(low, binned.high)
        # Rounded through text, so that 0.6000000000000001 is the 0.6 that the data hold.
        edges = np.unique([float(f"{edge:.15g}") for edge in rounded])
        covers = 0 <= edges[0] <= low and binned.high <= edges[-1] < 3 * binned.high
        return edges if covers else binned.points(count + 1)


def increasing(name: str, given: Any, may_be_negative: bool = False) -> FloatArray:
    """An argument that lists times in order."""
    times = as_floats(given, name)
    is_list = times.ndim == 1 and times.size > 1 and np.isfinite(times).all()
    if not is_list or (times[0] < 0 and not may_be_negative) or (np.diff(times) <= 0).any():
        least = "" if may_be_negative else " from 0 up"
        raise ValueError(f"{name} must list two or more finite times{least}, in rising order.")
    return times


def sample_of(data: Any) -> Sample:
    """A sample, or the one that a result was made from."""
    inner = getattr(data, "sample", None)
    return inner if isinstance(inner, Sample) else as_sample(data)


def groups_of(data: Any, level: float = 0.95) -> dict[str, Observed]:
    """One sample, under the name "", or several by name."""
    if isinstance(data, list | tuple) and data and all(isinstance(x, Sample) for x in data):
        data = {f"Sample {number}": sample for number, sample in enumerate(data, 1)}
    named = data if isinstance(data, Mapping) else {"": data}
    if not named:
        raise ValueError("There is no sample to plot.")
    return {str(name): Observed(sample_of(one), level) for name, one in named.items()}


def joint_span(groups: list[Observed], log: bool | None) -> TimeSpan:
    """The span that takes in several samples."""
    if log is None:
        log = any(group.span(None).log for group in groups)
    spans = [group.span(log) for group in groups]
    return TimeSpan(min(span.low for span in spans), max(span.high for span in spans), log)


def around_bars(span: TimeSpan, groups: list[Observed], bins: Any) -> TimeSpan:
    """A span widened so that it cuts no bar of the groups' histograms."""
    for group in groups:
        edges = group.histogram(bins, group.span(span.log))[0]
        low = span.low if span.log and edges[0] == 0 else min(span.low, edges[0])
        span = TimeSpan(low, max(span.high, edges[-1]), span.log)
    return span
