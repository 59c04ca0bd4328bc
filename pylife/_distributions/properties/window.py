"""Distributions seen through a window of time, on an axis that runs over the whole real line.

Each time x has a position on the axis of its support, whose exponential y runs from 0 to infinity.
For positive times, y is x. A window conditions each distribution of a batch on failing after or
before a time t. Its own axis w is log(y - y(t)) after t, and logit(y / y(t)) before it. Densities
are smooth in w, a change of time unit is at most a shift, and a power-law tail is a straight line
in the log density.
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
from pylife._core.distributions.ends import end_jet
from pylife._core.distributions.model import Model
from pylife._distributions.functions import Value
from pylife._distributions.properties.signed import Signed
from pylife._distributions.properties.support_axis import SupportAxis

# The log odds of the quantiles at which an axis is first cut.
_KNOT_LOG_ODDS = np.array([-30.0, -10, -3, 0, 3, 10, 30])
# Past this cumulative hazard, a difference of two of them has too few digits.
_FAR_TAIL = 1e4
# The tail whose limit is the mass at each end, and the way to that end along the axis.
_TAIL_OF_MASS = {"mass_at_zero": ("cdf", -1), "cure_fraction": ("sf", 1)}
_SETTLING_STEPS = 2.0 ** np.arange(0, 12, 0.25)  # from the median, in units of the spread


class DistributionBatch:
    """`size` distributions of one model. Each parameter is a float, or has a value for each."""

    def __init__(
        self, model: Model, values: Sequence[Value], size: int, axis: SupportAxis | None = None
    ) -> None:
        self.model, self.values, self.size, self._axis = model, values, size, axis

    def __getitem__(self, rows: Any) -> DistributionBatch:
        values = [v if isinstance(v, float) else v[rows] for v in self.values]
        axis = None if self._axis is None else self._axis[rows]
        return DistributionBatch(self.model, values, len(rows), axis)

    @property
    def axis(self) -> SupportAxis:
        if self._axis is None:
            self._axis = self._make_axis()
        return self._axis

    @property
    def ends(self) -> tuple[FloatArray, FloatArray]:
        """The lower and the upper end of each support."""
        lower, upper = pointwise.support_ends(self.model, self.values)
        return np.full(self.size, lower), np.full(self.size, upper)

    def at(self, function: str, positions: FloatArray) -> FloatArray:
        """A function of the core at positions, which have a row for each distribution."""
        return self._evaluate(function, positions, 0)[0]

    def gradient(self, function: str, positions: FloatArray) -> FloatArray:
        """The derivatives of `at` in the parameters, at fixed times, along a new first axis."""
        return self._evaluate(function, positions, 1)[1:]

    def quantile(self, log_p: FloatArray, upper: bool = False) -> FloatArray:
        """The positions with these log tail probabilities, which are the same or vary by row."""
        found, axis = self._core_quantile(log_p, upper), self.axis
        if np.any(axis.is_line):
            return np.where(axis.is_line, axis.position(np.sinh(found)), found)
        return found

    def quantile_of_failures(self, log_odds: FloatArray) -> FloatArray:
        """The positions with these ascending log odds, among the units that ever fail."""
        return np.hstack([self.quantile(*tail) for tail in self._tails_of_failures(log_odds)])

    def has_lost_digits(self, positions: FloatArray, step: FloatArray, upper: bool) -> Any:
        """Where a tail's numerical derivative is not its hazard, as when a formula cancels."""
        tail, rate = ("logsf", "loghazard") if upper else ("logcdf", "log_reversed_hazard")
        before, after = self.at(tail, positions - step), self.at(tail, positions + step)
        change = abs(after - before)
        derivative = np.exp(self.at(rate, positions) + self.axis.log_jacobian(positions))
        rounding = 1e-13 * (abs(after) + change / step * self.axis.rounding(positions)) + 1e-300
        return abs(change - 2 * step * derivative) > 1e-5 * change + rounding

    @cached_property
    def log_cure_fraction(self) -> FloatArray:
        """The log of the share that never fails: -inf for a proper distribution."""
        return pointwise.log_cure_fraction(self.model, self.values, self.size)

    @cached_property
    def log_mass_at_zero(self) -> FloatArray:
        """The log of the share that fails at the lower end, as an inverted cure fraction does."""
        if self.model.log_mass_at_zero is None:
            return np.full(self.size, -np.inf)
        return np.log(end_jet(self.model, "mass_at_zero", self.values, self.size)[0])

    def end_gradient(self, name: str) -> FloatArray:
        """The derivatives of "lower", "upper", "mass_at_zero" or "cure_fraction"."""
        found = end_jet(self.model, name, self.values, self.size)
        value, gradient = found[0], found[1:]
        if name in _TAIL_OF_MASS and (lost := (value > 0) & ~np.isfinite(gradient)).any():
            gradient = np.where(lost, self._settled_gradient(name, value), gradient)
        return np.where((value == 0) & np.isnan(gradient), 0, gradient)

    @property
    def closed_forms(self) -> ClosedForms:
        return self.model.closed_forms

    def _settled_gradient(self, name: str, mass: FloatArray) -> FloatArray:
        """The derivatives of the mass at an end, from a time at which its tail has come down to it.

        A typed formula's mass is read so far out that its derivatives there may be 0 times inf.
        """
        tail, direction = _TAIL_OF_MASS[name]
        early, median, late = self.quantile_of_failures(np.array([-1.0, 0, 1])).T[..., None]
        w = median + direction * (late - early) * _SETTLING_STEPS
        found = self._evaluate(tail, w, 1)
        settled = np.isfinite(found).all(axis=0) & (abs(found[0] / mass[:, None] - 1) < 1e-10)
        farthest = np.where(settled, _SETTLING_STEPS, 0).argmax(axis=1)
        return np.where(settled.any(axis=1), found[1:, np.arange(self.size), farthest], np.nan)

    def _make_axis(self) -> SupportAxis:
        ends = pointwise.support_ends(self.model, self.values)
        lower, upper = (end[:, None] if isinstance(end, np.ndarray) else float(end) for end in ends)
        if np.all((lower > -np.inf) & (upper == np.inf)):
            return SupportAxis(lower, upper, lower)
        tails = self._tails_of_failures(np.array([-1.0, 0, 1]))
        early, median, late = np.hstack([self._core_quantile(*t) for t in tails]).T[..., None]
        from_lower = np.isfinite(lower) & ((upper == np.inf) | (median < 0))
        origin = np.where(from_lower, lower, np.where(upper < np.inf, upper, np.sinh(median)))
        return SupportAxis(lower, upper, origin, np.sinh(late) - np.sinh(early))

    def _tails_of_failures(self, log_odds: FloatArray) -> list[tuple[FloatArray, bool]]:
        """The log probabilities of the nearer tail, and whether that is the upper one."""
        log_first, log_cured = self.log_mass_at_zero[:, None], self.log_cure_fraction[:, None]
        log_inside = np.log(-np.expm1(np.logaddexp(log_first, log_cured)))
        log_share = log_inside - np.logaddexp(0, abs(log_odds))
        early = np.logaddexp(log_first, log_share[:, log_odds <= 0])
        late = np.logaddexp(log_cured, log_share[:, log_odds > 0])
        return [(early, False), (late, True)]

    def _core_quantile(self, log_p: FloatArray, upper: bool) -> FloatArray:
        log_p = np.broadcast_to(log_p, (self.size, log_p.shape[-1]))
        inside = (log_p < 0) & (log_p > -np.inf)
        flat = np.where(inside, log_p, -1.0).ravel()
        found = pointwise.quantile(self.model, flat, self._repeated(log_p), upper, True, True)
        return np.where(inside, found.reshape(log_p.shape), np.nan)

    def _evaluate(self, function: str, positions: FloatArray, order: int) -> FloatArray:
        values, is_line = self._repeated(positions), self.axis.is_line

        def at(points: FloatArray, on_axis: bool) -> FloatArray:
            flat = pointwise.evaluate(self.model, function, points.ravel(), values, order, on_axis)
            return flat.reshape(len(flat), *positions.shape)

        if not is_line.any():
            return at(positions, True)
        on_line = at(self.axis.time(positions), False)
        return on_line if is_line.all() else np.where(is_line, on_line, at(positions, True))

    def _repeated(self, points: FloatArray) -> list[Value]:
        return [v if isinstance(v, float) else np.repeat(v, points.shape[1]) for v in self.values]


@dataclass(frozen=True)
class AxisPoints:
    """Points on a window's axis: what an integrand may depend on."""

    rows: Any  # the row of the window that each row of points belongs to
    batch: DistributionBatch
    position: FloatArray  # on the axis of the support
    gap: Signed  # x - t, or before t its opposite
    log_pdf: FloatArray  # conditional on the window
    log_jacobian: FloatArray  # log dx/dw

    @property
    def time(self) -> Signed:
        return self.batch.axis.offset(self.position, 0.0)

    @cached_property
    def log_density(self) -> FloatArray:
        """The log of the density along the axis."""
        return self.log_pdf + self.log_jacobian


class Window:
    """The whole support, on its own axis. Gaps are from the times t, or else from its origin."""

    direction = 0  # 1 if the window is cut at t and lies after it, and -1 if it lies before

    def __init__(self, batch: DistributionBatch, t: FloatArray | None = None) -> None:
        origin = np.full((batch.size, 1), batch.axis.origin)[:, 0]
        self.batch, self.t = batch, origin if t is None else t
        self.log_mass = np.zeros((batch.size, 1))

    def __getitem__(self, rows: Any) -> Window:
        return type(self)(self.batch[rows], self.t[rows])

    @property
    def ends(self) -> tuple[FloatArray, FloatArray]:
        """The earliest and the latest time at which each distribution can fail in the window."""
        return self.batch.ends

    @property
    def is_defective(self) -> Any:
        """Whether each distribution, seen through the window, has mass at infinity."""
        return self.batch.log_cure_fraction > -np.inf

    @property
    def mass_at_start(self) -> FloatArray:
        """The probability, within the window, of failing at its very start."""
        return np.exp(self.batch.log_mass_at_zero - self.log_mass[:, 0])

    def position(self, w: FloatArray, rows: Any) -> FloatArray:
        """Where points of this axis lie on that of the support."""
        return w

    def points(self, w: FloatArray, rows: Any) -> AxisPoints:
        batch = self.batch[rows]
        gap = batch.axis.offset(w, self.t[rows, None])
        return AxisPoints(rows, batch, w, gap, batch.at("logpdf", w), batch.axis.log_jacobian(w))

    def knots(self, log_odds: FloatArray = _KNOT_LOG_ODDS) -> FloatArray:
        """Quantiles of the units that fail, on the axis. Any that overflow are not finite."""
        return self.batch.quantile_of_failures(log_odds)


class _OneSidedWindow(Window):
    """The times on one side of t, which is inside the support."""

    tail: str  # the function that gives the log probability of this side
    rate: str  # and its log hazard

    def __init__(self, batch: DistributionBatch, t: FloatArray) -> None:
        self.batch, self.t, self.cut = batch, t, batch.axis.position(t[:, None])
        self.log_mass = batch.at(self.tail, self.cut)
        self._undo_rounding_of_cut()

    def _undo_rounding_of_cut(self) -> None:
        """Step the cut back if rounding took it over a pole at t, and so over much probability."""
        batch = self.batch
        exact = pointwise.evaluate(batch.model, self.tail, self.t, batch.values, 0, False)[0]
        error = abs(self.log_mass - exact[:, None])
        if (is_off := error > 1e-10 * (1 - self.log_mass)).any():
            step = np.finfo(float).eps * batch.axis.rounding(self.cut)
            for cut in (self.cut - step, self.cut + step):
                log_mass = batch.at(self.tail, cut)
                is_better = is_off & (abs(log_mass - exact[:, None]) < 0.1 * error)
                self.cut = np.where(is_better, cut, self.cut)
                self.log_mass = np.where(is_better, log_mass, self.log_mass)

    def transform(self, w: FloatArray, rows: Any) -> tuple[FloatArray, FloatArray, FloatArray]:
        """log y, log |y - y(t)| and log dy/dw."""
        raise NotImplementedError

    def position(self, w: FloatArray, rows: Any) -> FloatArray:
        return self.transform(w, rows)[0]

    def points(self, w: FloatArray, rows: Any) -> AxisPoints:
        batch, cut, log_mass = self.batch[rows], self.cut[rows], self.log_mass[rows]
        position, log_step, log_derivative = self.transform(w, rows)
        log_gap = log_step + batch.axis.log_secant(position, cut)
        log_pdf = batch.at("logpdf", position) - log_mass
        if (far := log_mass < -_FAR_TAIL).any():
            # The hazard hardly moves over so short a gap, so the midpoint rule accumulates it.
            middle = np.logaddexp(position, cut) - np.log(2)
            cumhazard = np.exp(log_gap + batch.at(self.rate, middle))
            close = far & (cumhazard < -1e-5 * log_mass) & (log_step < cut)
            log_pdf = np.where(close, batch.at(self.rate, position) - cumhazard, log_pdf)
        log_jacobian = log_derivative + batch.axis.log_secant(position, position)
        return AxisPoints(rows, batch, position, Signed(log_gap, 1), log_pdf, log_jacobian)

    def _log_relative_gaps(self, log_odds: FloatArray) -> FloatArray:
        """log(exp |log y - log y(t)| - 1) at the conditional quantiles."""
        batch, cut, cumhazard = self.batch, self.cut, np.logaddexp(0, log_odds)
        at_end = (batch.log_cure_fraction if self.direction > 0 else batch.log_mass_at_zero)[
            :, None
        ]
        log_inside = self.log_mass + np.log(-np.expm1(at_end - self.log_mass))
        log_p = np.logaddexp(at_end, log_inside - cumhazard)
        distance = self.direction * (batch.quantile(log_p, self.direction > 0) - cut)
        # A quantile that rounding cannot tell from t is found from the hazard at t.
        nearby = cumhazard * np.exp(-batch.axis.log_jacobian(cut) - batch.at(self.rate, cut))
        resolved = (distance > 1e-10 * batch.axis.rounding(cut)) & (self.log_mass > -_FAR_TAIL)
        distance = np.where(resolved, distance, np.minimum(nearby, cumhazard))
        return distance + np.log(-np.expm1(-distance))


class After(_OneSidedWindow):
    """The units that outlive t."""

    tail, rate, direction = "logsf", "loghazard", 1

    @property
    def ends(self) -> tuple[FloatArray, FloatArray]:
        return self.t, self.batch.ends[1]

    @property
    def mass_at_start(self) -> FloatArray:
        return np.zeros(self.batch.size)

    def transform(self, w: FloatArray, rows: Any) -> tuple[FloatArray, FloatArray, FloatArray]:
        return np.logaddexp(self.cut[rows], w), w, w

    def knots(self, log_odds: FloatArray = _KNOT_LOG_ODDS) -> FloatArray:
        return self.cut + self._log_relative_gaps(log_odds)


class Before(_OneSidedWindow):
    """The units that have failed by t."""

    tail, rate, direction = "logcdf", "log_reversed_hazard", -1

    @property
    def ends(self) -> tuple[FloatArray, FloatArray]:
        return self.batch.ends[0], self.t

    @property
    def is_defective(self) -> Any:
        return np.zeros(self.batch.size, bool)

    def transform(self, w: FloatArray, rows: Any) -> tuple[FloatArray, FloatArray, FloatArray]:
        cut, elapsed, left = self.cut[rows], -np.logaddexp(0, -w), -np.logaddexp(0, w)
        return cut + elapsed, cut + left, cut + elapsed + left

    def knots(self, log_odds: FloatArray = _KNOT_LOG_ODDS) -> FloatArray:
        return -self._log_relative_gaps(log_odds)
