"""Distances in time between positions on the axis of a support, without forming either time.

The position w is the core's, so that exp(w) runs from 0 to infinity over any support:

    support            x
    (lower, upper)     lower + (upper - lower) / (1 + exp(-w))
    (lower, inf)       lower + exp(w)
    (-inf, upper)      upper - exp(-w)
    (-inf, inf)        origin + scale sinh(w)

Only the whole line differs. It has no end to measure from, so the distribution's own median and
spread stand in, which makes the unit of time as irrelevant there as it is elsewhere.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._distributions.functions import Value
from pylife._distributions.properties.signed import Signed


@dataclass(frozen=True)
class SupportAxis:
    """The axes of some distributions. Each field is a float, or a column with a row for each.

    `origin` is the finite end that is nearer the median, or without one the median itself.
    """

    lower: Value
    upper: Value
    origin: Value
    scale: Value = 1.0

    def __getitem__(self, rows: Any) -> SupportAxis:
        fields = self.lower, self.upper, self.origin, self.scale
        if all(isinstance(field, float) for field in fields):
            return self
        return SupportAxis(*[f if isinstance(f, float) else f[rows] for f in fields])

    @property
    def is_line(self) -> Any:
        return self._kinds[-1]

    def time(self, w: FloatArray) -> FloatArray:
        return self._by_ends(
            lambda: self._nearest_end(w) + self._from_nearest_end(w).value,
            lambda: self.lower + np.exp(w),
            lambda: self.upper - np.exp(-w),
            lambda: self.origin + self.scale * np.sinh(w),
        )

    def offset(self, w: FloatArray, t: Value) -> Signed:
        """x - t, for the time x at each position."""
        return self._from_nearest_end(w).plus(self._nearest_end(w) - t)

    def position(self, t: Value) -> FloatArray:
        """The position of each time, which is infinite at and beyond the ends."""
        return self.position_from(lambda end: Signed.of(t - end))

    def position_from(self, offset: Callable[[Value], Signed]) -> FloatArray:
        """The same for times that are known by their `offset` from any other."""

        def log_distance(end: Value, side: int) -> FloatArray:
            log, sign = offset(end)
            return np.where(sign == side, -np.inf, log)

        return self._by_ends(
            lambda: log_distance(self.lower, -1) - log_distance(self.upper, 1),
            lambda: log_distance(self.lower, -1),
            lambda: -log_distance(self.upper, 1),
            lambda: np.arcsinh(offset(self.origin).value / self.scale),
        )

    def log_secant(self, first: FloatArray, second: FloatArray) -> Any:
        """The log of the change in x between two positions, over the change in exp(w)."""
        return self._by_ends(
            lambda: self._log_width - np.logaddexp(0, first) - np.logaddexp(0, second),
            lambda: 0.0,
            lambda: -first - second,
            lambda: np.log(self.scale / 2) + np.logaddexp(0, -first - second),
        )

    def log_jacobian(self, w: FloatArray) -> FloatArray:
        """log dx/dw."""
        return w + self.log_secant(w, w)

    def log_distance(self, early: FloatArray, late: FloatArray) -> FloatArray:
        """The log of the time between two positions."""
        return late + np.log(-np.expm1(early - late)) + self.log_secant(early, late)

    def rounding(self, w: FloatArray) -> FloatArray:
        """How far rounding moves a position, in units of the machine epsilon."""
        if not np.any(self.is_line):
            return 1 + abs(w)
        of_time = np.abs(self.origin) / self.scale / np.cosh(w)
        return 1 + abs(w) + np.where(self.is_line, of_time, 0)

    def _nearest_end(self, w: FloatArray) -> Any:
        return self._by_ends(
            lambda: np.where(w < 0, self.lower, self.upper), *[lambda: self.origin] * 3
        )

    def _from_nearest_end(self, w: FloatArray) -> Signed:
        log = self._by_ends(
            lambda: self._log_width - np.logaddexp(0, abs(w)),
            lambda: w,
            lambda: -w,
            lambda: np.log(self.scale / 2) + abs(w) + np.log(-np.expm1(-2 * abs(w))),
        )
        sign = self._by_ends(
            lambda: np.where(w < 0, 1, -1), lambda: 1, lambda: -1, lambda: np.where(w < 0, -1, 1)
        )
        return Signed(log, sign)

    @property
    def _log_width(self) -> Any:
        return np.log(self.upper - self.lower)

    @cached_property
    def _kinds(self) -> list[Any]:
        """Which distributions have each of the four kinds of support."""
        lower, upper = np.isfinite(self.lower), np.isfinite(self.upper)
        return [lower & upper, lower & ~upper, ~lower & upper, ~lower & ~upper]

    @cached_property
    def _common_kind(self) -> int | None:
        return next((i for i, kind in enumerate(self._kinds) if kind.all()), None)

    def _by_ends(self, *formulas: Callable[[], Any]) -> Any:
        """One of four formulas, in the order of the table above."""
        if self._common_kind is not None:
            return formulas[self._common_kind]()
        return np.select(self._kinds, [formula() for formula in formulas])
