"""Distributions seen through a window of time, on an axis that runs over the whole real line.

A window conditions each distribution of a batch on failing after or before a time t. Its axis w is
log(x - t) after t and logit(x / t) before it. Densities are smooth in w, a change of time unit is
only a shift, and a power-law tail is a straight line in the log density.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.distributions import pointwise
from pylife._core.distributions.closed_forms import ClosedForms
from pylife._core.distributions.model import Model
from pylife._distributions.functions import Value

# The log odds of the quantiles at which an axis is first cut.
_KNOT_LOG_ODDS = np.array([-30.0, -10, -3, 0, 3, 10, 30])
# Past this cumulative hazard, a difference of two of them has too few digits.
_FAR_TAIL = 1e4


@dataclass(frozen=True)
class DistributionBatch:
    """`size` distributions of one model. Each parameter is a float, or has a value for each."""

    model: Model
    values: Sequence[Value]
    size: int

    def __getitem__(self, rows: Any) -> DistributionBatch:
        values = [v if isinstance(v, float) else v[rows] for v in self.values]
        return DistributionBatch(self.model, values, len(rows))

    def at(self, function: str, log_x: FloatArray) -> FloatArray:
        """A function of the core at log times, which have a row for each distribution."""
        return self._evaluate(function, log_x, 0)[0]

    def gradient(self, function: str, log_x: FloatArray) -> FloatArray:
        """The derivatives of `at` in the parameters, along a new first axis."""
        return self._evaluate(function, log_x, 1)[1:]

    def log_quantile(self, log_p: FloatArray, upper: bool = False) -> FloatArray:
        """The log times with these log tail probabilities, which are the same or vary by row."""
        log_p = np.broadcast_to(log_p, (self.size, log_p.shape[-1]))
        inside = (log_p < 0) & (log_p > -np.inf)
        flat = np.where(inside, log_p, -1.0).ravel()
        found = pointwise.quantile(self.model, flat, self._repeated(log_p), upper, True, True)
        return np.where(inside, found.reshape(log_p.shape), np.nan)

    def has_lost_digits(self, log_x: FloatArray, step: FloatArray, upper: bool) -> Any:
        """Where a tail's numerical derivative is not its hazard, as when a formula cancels."""
        tail, rate = ("logsf", "loghazard") if upper else ("logcdf", "log_reversed_hazard")
        before, after = self.at(tail, log_x - step), self.at(tail, log_x + step)
        change, derivative = abs(after - before), np.exp(self.at(rate, log_x) + log_x)
        rounding = 1e-13 * (abs(after) + change / step * (1 + abs(log_x))) + 1e-300
        return abs(change - 2 * step * derivative) > 1e-5 * change + rounding

    @cached_property
    def log_cure_fraction(self) -> FloatArray:
        """The log of the share that never fails: -inf for a proper distribution."""
        return pointwise.log_cure_fraction(self.model, self.values, self.size)

    @property
    def closed_forms(self) -> ClosedForms:
        return self.model.closed_forms

    def _evaluate(self, function: str, log_x: FloatArray, order: int) -> FloatArray:
        values = self._repeated(log_x)
        flat = pointwise.evaluate(self.model, function, log_x.ravel(), values, order, True)
        return flat.reshape(len(flat), *log_x.shape)

    def _repeated(self, points: FloatArray) -> list[Value]:
        return [v if isinstance(v, float) else np.repeat(v, points.shape[1]) for v in self.values]


@dataclass(frozen=True)
class AxisPoints:
    """Points on a window's axis: what an integrand may depend on."""

    rows: Any  # the row of the window that each row of points belongs to
    batch: DistributionBatch
    log_x: FloatArray
    log_gap: FloatArray  # log |x - t|
    log_pdf: FloatArray  # conditional on the window
    log_jacobian: FloatArray  # log dx/dw

    @cached_property
    def log_density(self) -> FloatArray:
        """The log of the density along the axis."""
        return self.log_pdf + self.log_jacobian


class Window:
    """The whole of time, on the axis log x."""

    def __init__(self, batch: DistributionBatch) -> None:
        self.batch = batch
        self.log_mass = np.zeros((batch.size, 1))

    def __getitem__(self, rows: Any) -> Window:
        return Window(self.batch[rows])

    @property
    def is_defective(self) -> Any:
        """Whether each distribution, seen through the window, has mass at infinity."""
        return self.batch.log_cure_fraction > -np.inf

    def transform(self, w: FloatArray, rows: Any) -> tuple[FloatArray, FloatArray, FloatArray]:
        """log x, log |x - t| and log dx/dw."""
        return w, w, w

    def points(self, w: FloatArray, rows: Any) -> AxisPoints:
        batch, (log_x, log_gap, log_jacobian) = self.batch[rows], self.transform(w, rows)
        return AxisPoints(rows, batch, log_x, log_gap, batch.at("logpdf", log_x), log_jacobian)

    def knots(self, log_odds: FloatArray = _KNOT_LOG_ODDS) -> FloatArray:
        """Quantiles of the units that fail, on the axis. Any that overflow are not finite."""
        log_cured = self.batch.log_cure_fraction[:, None]
        log_share = np.log(-np.expm1(log_cured)) - np.logaddexp(0, abs(log_odds))
        lower = self.batch.log_quantile(log_share[:, log_odds <= 0])
        upper = self.batch.log_quantile(np.logaddexp(log_cured, log_share[:, log_odds > 0]), True)
        return np.hstack([lower, upper])


class _OneSidedWindow(Window):
    """The times on one side of t, where t is positive and finite."""

    tail: str  # the function that gives the log probability of this side
    rate: str  # and its log hazard
    direction: int

    def __init__(self, batch: DistributionBatch, t: FloatArray) -> None:
        self.batch, self.t, self.log_t = batch, t, np.log(t)[:, None]
        self.log_mass = batch.at(self.tail, self.log_t)

    def __getitem__(self, rows: Any) -> Window:
        return type(self)(self.batch[rows], self.t[rows])

    def points(self, w: FloatArray, rows: Any) -> AxisPoints:
        batch, (log_x, log_gap, log_jacobian) = self.batch[rows], self.transform(w, rows)
        log_mass = self.log_mass[rows]
        log_pdf = batch.at("logpdf", log_x) - log_mass
        if (far := log_mass < -_FAR_TAIL).any():
            # The hazard hardly moves over so short a gap, so the midpoint rule accumulates it.
            middle = np.logaddexp(log_x, self.log_t[rows]) - np.log(2)
            cumhazard = np.exp(log_gap + batch.at(self.rate, middle))
            close = far & (cumhazard < -1e-5 * log_mass) & (log_gap < self.log_t[rows])
            log_pdf = np.where(close, batch.at(self.rate, log_x) - cumhazard, log_pdf)
        return AxisPoints(rows, batch, log_x, log_gap, log_pdf, log_jacobian)

    def _log_relative_gaps(self, log_odds: FloatArray) -> FloatArray:
        """log(exp |log x - log t| - 1) at the conditional quantiles."""
        cumhazard = np.logaddexp(0, log_odds)
        log_cured = self.batch.log_cure_fraction[:, None] if self.direction > 0 else -np.inf
        log_susceptible = self.log_mass + np.log(-np.expm1(log_cured - self.log_mass))
        log_p = np.logaddexp(log_cured, log_susceptible - cumhazard)
        log_x = self.batch.log_quantile(log_p, self.direction > 0)
        distance = self.direction * (log_x - self.log_t)
        # A quantile that rounding cannot tell from t is found from the hazard at t.
        nearby = cumhazard * np.exp(-self.log_t - self.batch.at(self.rate, self.log_t))
        resolved = (distance > 1e-10 * (1 + abs(self.log_t))) & (self.log_mass > -_FAR_TAIL)
        distance = np.where(resolved, distance, np.minimum(nearby, cumhazard))
        return distance + np.log(-np.expm1(-distance))


class After(_OneSidedWindow):
    """The units that outlive t."""

    tail, rate, direction = "logsf", "loghazard", 1

    def transform(self, w: FloatArray, rows: Any) -> tuple[FloatArray, FloatArray, FloatArray]:
        return np.logaddexp(self.log_t[rows], w), w, w

    def knots(self, log_odds: FloatArray = _KNOT_LOG_ODDS) -> FloatArray:
        return self.log_t + self._log_relative_gaps(log_odds)


class Before(_OneSidedWindow):
    """The units that have failed by t."""

    tail, rate, direction = "logcdf", "log_reversed_hazard", -1

    @property
    def is_defective(self) -> Any:
        return np.zeros(self.batch.size, bool)

    def transform(self, w: FloatArray, rows: Any) -> tuple[FloatArray, FloatArray, FloatArray]:
        log_t, elapsed, left = self.log_t[rows], -np.logaddexp(0, -w), -np.logaddexp(0, w)
        return log_t + elapsed, log_t + left, log_t + elapsed + left

    def knots(self, log_odds: FloatArray = _KNOT_LOG_ODDS) -> FloatArray:
        return -self._log_relative_gaps(log_odds)
