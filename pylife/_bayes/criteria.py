"""The information criteria of a posterior, DIC and WAIC, on the scale of the deviance."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._bayes.chains import runs
from pylife._core.model import Model
from pylife._data.sample import Rows, Sample
from pylife._distributions import functions, likelihood

_BLOCK = 1 << 18  # how many pointwise log-likelihoods are held at once
_UNRELIABLE = 0.4  # a unit's variance past which WAIC fails (Vehtari, Gelman and Gabry 2017)


class Criterion(NamedTuple):
    """A criterion, the effective number of parameters in it, and its standard error if any."""

    value: float
    effective_parameters: float
    se: float = math.nan


def dic(model: Model, sample: Sample, draws: Sequence[FloatArray], loglik: FloatArray) -> Criterion:
    """The criterion of Spiegelhalter et al. (2002), which plugs in the posterior means."""
    means = [float(np.clip(values.mean(), values.min(), values.max())) for values in draws]
    deviance = -2 * float(loglik.mean())
    penalty = deviance + 2 * likelihood.loglik(model, means, sample)
    if not penalty >= 0:
        checks.warn(
            f"DIC is unreliable here: its effective number of parameters is {penalty:.3g}, because "
            "the posterior means fit worse than a typical draw. Use WAIC."
        )
    return Criterion(deviance + penalty, penalty)


def waic(model: Model, sample: Sample, draws: Sequence[FloatArray]) -> Criterion:
    """Watanabe's (2010) criterion. Each unit on test is a point, a withdrawn one included."""
    first, repeats = runs(*[values.ravel() for values in draws])
    distinct, shares = [values.ravel()[first] for values in draws], repeats / repeats.sum()
    unbiased = repeats.sum() / (repeats.sum() - 1)
    sums, step = np.zeros(4), max(_BLOCK // len(shares), 1)
    for start in range(0, sample._row_count, step):
        rows = sample._rows(slice(start, start + step))
        weight = np.ones(len(rows.lower)) if rows.weight is None else rows.weight
        terms, weight = pointwise_loglik(model, rows, distinct)[weight > 0], weight[weight > 0]
        peak = terms.max(axis=1)
        terms -= peak[:, None]
        variance = unbiased * (np.square(terms - (terms @ shares)[:, None]) @ shares)
        points = -2 * (peak + np.log(np.exp(terms) @ shares) - variance)
        sums += np.array([points, points**2, variance, variance > _UNRELIABLE]) @ weight
    value, squares, penalty, influential = sums.tolist()
    if influential:
        checks.warn(
            f"WAIC may be unreliable: the log-likelihood of {influential:g} of the {sample.n:g} "
            f"units has a posterior variance above {_UNRELIABLE}. Do not rely on small differences."
        )
    return Criterion(value, penalty, math.sqrt(max(squares - value**2 / sample.n, 0)))


def pointwise_loglik(model: Model, rows: Rows, draws: Sequence[FloatArray]) -> FloatArray:
    """The log-likelihood of one unit of each row (first axis) under each draw (second axis)."""

    def at(function: str, times: FloatArray) -> FloatArray:
        return functions.evaluate(model, function, times[:, None], draws)

    lower, upper, _, entry = rows
    exact, alive = lower == upper, upper == np.inf
    between = ~(exact | alive)
    terms = np.empty((len(lower), len(draws[0])))
    terms[exact], terms[alive] = at("logpdf", lower[exact]), at("logsf", lower[alive])
    if between.any():
        ends = lower[between], upper[between]
        (cdf_from, cdf_to), (sf_from, sf_to) = (
            [at(f, t) for t in ends] for f in ("logcdf", "logsf")
        )
        early = cdf_to < sf_from  # subtract in the smaller tail, where the digits are
        larger, smaller = np.where(early, cdf_to, sf_from), np.where(early, cdf_from, sf_to)
        with np.errstate(divide="ignore", invalid="ignore"):  # possible only at a weight of 0
            terms[between] = larger + np.log(-np.expm1(smaller - larger))
    if entry is not None:
        terms[entry > 0] -= at("logsf", entry[entry > 0])
    return terms
