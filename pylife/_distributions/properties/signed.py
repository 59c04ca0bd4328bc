"""Numbers of either sign and any size, held as the log of the size and a sign."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pylife._base.arrays import FloatArray


class Signed(NamedTuple):
    """sign * exp(log). The sign is an array, or one number for all."""

    log: FloatArray
    sign: Any

    @staticmethod
    def of(value: Any) -> Signed:
        return Signed(np.log(abs(value)), np.sign(value))

    @property
    def value(self) -> FloatArray:
        return self.sign * np.exp(self.log)

    def plus(self, number: Any) -> Signed:
        """The sum with a plain number, or an array of them."""
        if not np.any(number):
            return self
        other = Signed.of(number)
        gap = self.log - other.log
        difference = np.maximum(self.log, other.log) + np.log(-np.expm1(-abs(gap)))
        log = np.where(self.sign * other.sign < 0, difference, np.logaddexp(self.log, other.log))
        return Signed(log, np.where(gap < 0, other.sign, self.sign))

    def power(self, r: FloatArray | float) -> Signed:
        """The r-th power. Where the number is negative, r must be whole."""
        is_positive = np.ndim(self.sign) == 0 and self.sign > 0
        sign = 1 if is_positive else np.where(r % 2, self.sign, 1)
        return Signed(np.where(r == 0, 0, r * self.log), sign)

    def excess_over(self, other: Signed) -> Signed:
        """self / other - 1, which keeps its digits where the two are close."""
        shift, sign = self.log - other.log, self.sign * other.sign
        log = log_abs_expm1(shift)
        if np.all(sign > 0):
            return Signed(log, np.sign(shift))
        log = np.where(sign > 0, log, np.logaddexp(0, shift))
        return Signed(log, np.where(sign > 0, np.sign(shift), -1))


def log_abs_expm1(x: FloatArray) -> FloatArray:
    """log |exp(x) - 1|, which does not overflow."""
    return np.maximum(x, 0) + np.log(-np.expm1(-abs(x)))
