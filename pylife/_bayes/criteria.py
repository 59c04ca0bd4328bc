"""The information criteria of a posterior, DIC and WAIC, on the scale of the deviance."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._bayes.chains import runs
from pylife._data.sample import Sample
from pylife._distributions import likelihood
from pylife._estimation.specification import Specification

_BLOCK = 1 << 18  # how many pointwise log-likelihoods are held at once
_UNRELIABLE = 0.4  # a unit's variance past which WAIC fails (Vehtari, Gelman and Gabry 2017)


class Criterion(NamedTuple):
    """A criterion, the effective number of parameters in it, and its standard error if any."""

    value: float
    effective_parameters: float
    se: float = math.nan


def dic(
    specification: Specification, sample: Sample, draws: Sequence[FloatArray], loglik: FloatArray
) -> Criterion:
    """The criterion of Spiegelhalter et al. (2002), which plugs in the posterior means."""
    means = [float(np.clip(values.mean(), values.min(), values.max())) for values in draws]
    deviance = -2 * float(loglik.mean())
    penalty = deviance + 2 * specification.loglik(sample, means)
    if not penalty >= 0:
        checks.warn(
            f"DIC is unreliable here: its effective number of parameters is {penalty:.3g}, because "
            "the posterior means fit worse than a typical draw. Use WAIC."
        )
    return Criterion(deviance + penalty, penalty)


def waic(specification: Specification, sample: Sample, draws: Sequence[FloatArray]) -> Criterion:
    """Watanabe's (2010) criterion. Each unit on test is a point, a withdrawn one included."""
    first, repeats = runs(*[values.ravel() for values in draws])
    distinct, shares = [values.ravel()[first] for values in draws], repeats / repeats.sum()
    unbiased = repeats.sum() / (repeats.sum() - 1)
    sums, step = np.zeros(4), max(_BLOCK // len(shares), 1)
    for rows in likelihood.chunks(sample, step):
        counted = rows.weights > 0
        terms, weight = specification.row_logliks(rows, distinct)[counted], rows.weights[counted]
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
