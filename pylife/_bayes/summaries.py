"""The rows of a posterior's tables, each from one quantity's (chains, draws) array."""

import math

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._bayes import diagnostics, losses, mixing
from pylife._bayes.chains import autocorrelation, deviations


def description(chains: FloatArray, level: float) -> dict[str, float]:
    """The location and spread of the draws, and their HPD interval."""
    pooled = chains.ravel()
    lower, upper = diagnostics.hpd_interval(pooled, level)
    width = float(np.ptp(pooled))  # the unit in which squares neither overflow nor vanish
    return {
        "mean": float(pooled.mean() if width else pooled[0]),
        "sd": width * float(np.std(deviations(pooled) / (width or 1), ddof=1)),
        "median": float(np.median(pooled)),
        "lower": float(lower),
        "upper": float(upper),
    }


def precision(chains: FloatArray) -> dict[str, float]:
    """The Monte Carlo error, the effective sample sizes and R-hat."""
    return {
        "mcse": diagnostics.mcse(chains),
        "ess": diagnostics.effective_size(chains),
        "ess_bulk": mixing.ess_bulk(chains),
        "ess_tail": mixing.ess_tail(chains),
        "rhat": mixing.rhat(chains),
    }


def classical_checks(chains: FloatArray, thin: int) -> dict[str, float]:
    """The checks of convergence that coda makes. Geweke's is that of the worst chain."""
    reduction = (math.nan, math.nan)
    if len(chains) > 1:
        reduction = diagnostics.gelman_rubin(chains, thin=thin)
    scores = diagnostics.geweke(chains, thin=thin)
    return {
        "autocorrelation": float(autocorrelation(chains, 1)[:, 1].mean()),
        "gelman": reduction[0],
        "gelman_upper": reduction[1],
        "geweke": float(scores[np.abs(scores).argmax()]),
    }


def estimate(name: str, chains: FloatArray, loss: str, c: float | None) -> float:
    """The Bayes estimate of the quantity called `name`, with a warning if it is unreliable."""
    pooled, c = chains.ravel(), losses.checked_constant(loss, c)
    if pooled.min() == pooled.max():
        return float(pooled[0])
    if loss == "entropy" and pooled.min() < 0:
        raise ValueError(
            f"loss='entropy' is for positive quantities, but {name} has negative draws. "
            "Use loss='linex', or ask only for the others."
        )
    if undefined := np.count_nonzero(np.isnan(pooled)):
        checks.warn(f"{name} is undefined for {undefined:,} of the {pooled.size:,} draws.")
    elif losses.is_dominated(pooled, loss, c):
        checks.warn(dominated(name, loss))
    return float(losses.loss_estimate(pooled, loss, c))


def dominated(name: str, loss: str) -> str:
    """The message for an estimate that rests on a few draws."""
    subject, remedy = f"The estimate of {name} under {loss} loss", "a c nearer to 0"
    if loss == "squared":
        subject, remedy = f"The posterior mean of {name}", "the median"
    return (
        f"{subject} is dominated by a few draws, and the expectation behind it may be infinite. "
        f"Use {remedy}, an interval or a firmer prior."
    )


def band(
    name: str, chains: FloatArray, level: float, kind: str, loss: str, c: float | None
) -> dict[str, float]:
    """An estimate and a credible interval."""
    lower, upper = map(float, losses.credible_interval(chains.ravel(), level, kind))
    return {"estimate": estimate(name, chains, loss, c), "lower": lower, "upper": upper}
