"""Bayes estimates and credible intervals of draws that run along the last axis of an array."""

import math

import numpy as np

from pylife._base import checks
from pylife._base.arrays import BoolArray, FloatArray
from pylife._bayes.diagnostics import hpd_interval

LOSSES = ("squared", "entropy", "linex")
INTERVALS = ("hpd", "equal")


def checked_constant(loss: str, c: float | None) -> float | None:
    """Check the name of a loss, and return its constant: None for squared error."""
    if checks.choice("loss", loss, LOSSES) == "squared":
        if c is not None:
            raise ValueError("c belongs to loss='entropy' or loss='linex'; squared error has none.")
        return None
    if c is None or checks.number("c", c) == 0:
        raise ValueError(
            f"loss={loss!r} needs a constant c other than 0: above 0 if too high an estimate is "
            "the worse error, and below 0 if too low a one is."
        )
    return float(c)


def loss_estimate(draws: FloatArray, loss: str = "squared", c: float | None = None) -> FloatArray:
    """The value with the least expected loss. Under entropy loss, NaN if any draw is negative.

    These are E[x], E[x^-c]^(-1/c) for general entropy, and -log(E[exp(-c x)]) / c for LINEX.
    """
    c = checked_constant(loss, c)
    with np.errstate(all="ignore"):
        if c is None:
            return draws.mean(axis=-1)
        extreme, exponents = _relative_terms(draws, loss, c)
        # expm1 and log1p keep the digits when c times the spread is tiny, as for a rate a second.
        estimate = extreme - np.log1p(np.expm1(exponents).mean(axis=-1)) / c
        estimate = np.where(np.isinf(extreme), extreme, estimate)[()]
        return np.exp(estimate) if loss == "entropy" else estimate


def is_dominated(draws: FloatArray, loss: str = "squared", c: float | None = None) -> BoolArray:
    """Whether the expectation behind `loss_estimate` rests on a few draws, or is infinite.

    A few is an effective number of terms (Kish's) below the square root of their count.
    """
    with np.errstate(all="ignore"):
        if c is None:
            terms = np.abs(draws)
            terms /= terms.max(axis=-1, keepdims=True)
        else:
            terms = np.exp(_relative_terms(draws, loss, c)[1])
        effective = terms.sum(axis=-1) ** 2 / np.square(terms).sum(axis=-1)
    varies = draws.min(axis=-1) < draws.max(axis=-1)
    return varies & ~(effective >= math.sqrt(draws.shape[-1]))


def credible_interval(
    draws: FloatArray, level: float = 0.95, kind: str = "hpd"
) -> tuple[FloatArray, FloatArray]:
    """The ends of the shortest ("hpd") or the equal-tailed ("equal") interval."""
    if checks.choice("kind", kind, INTERVALS) == "hpd":
        return hpd_interval(draws, level)
    tail = (1 - checks.level(level)) / 2
    # Nothing can be interpolated towards an infinite draw, such as a mean that does not exist.
    with np.errstate(invalid="ignore"):
        ends = np.quantile(draws, [tail, 1 - tail], axis=-1)
    if np.isnan(ends).any():
        nearest = np.quantile(draws, [tail, 1 - tail], axis=-1, method="nearest")
        ends = np.where(np.isnan(ends), nearest, ends)
    return ends[0], ends[1]


def _relative_terms(draws: FloatArray, loss: str, c: float) -> tuple[FloatArray, FloatArray]:
    """The draw whose term exp(-c x) is largest, and the log of each term relative to that one."""
    values = np.log(draws) if loss == "entropy" else draws  # entropy loss is LINEX in the log
    extreme = values.min(axis=-1) if c > 0 else values.max(axis=-1)
    return extreme, -c * (values - extreme[..., None])
