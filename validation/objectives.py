"""The eight estimators' objectives from their definitions, for doubles or mpmath's numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

import pylife

LIKELIHOODS = ("mle", "mps")
# The density and the survival function at an array of times, which is their last axis.
Curves = Callable[[Any], tuple[Any, Any]]


def sign(method: str) -> int:
    """The sign that makes an objective a maximand: something to be maximised."""
    return 1 if method in LIKELIHOODS else -1


def maximand(curves: Curves, sample: pylife.Sample, method: str, log: Any = np.log) -> Any:
    """The log-likelihood, the log product of spacings, or minus a distance."""
    order = np.argsort(sample.lower, kind="stable")
    lower, upper, weights = sample.lower[order], sample.upper[order], sample.weights[order]
    if method not in LIKELIHOODS:
        return -distance(curves(np.repeat(lower, weights.astype(int)))[1], method, log)

    def log_survival(times: Any, counts: Any) -> Any:
        kept = (times > 0) & (counts > 0)
        return log(curves(times[kept])[1]) @ counts[kept] if kept.any() else 0

    exact, failed = lower == upper, upper < np.inf
    total = log_survival(lower, weights * ~failed) - log_survival(sample.entry, sample.weights)
    if sample.removed is not None:
        total = total + log_survival(sample.time, sample.removed)
    if (inside := failed & ~exact).any():
        begun = lower[inside] > 0
        before = np.where(begun, curves(np.where(begun, lower[inside], upper[inside]))[1], 1)
        total = total + log(before - curves(upper[inside])[1]) @ weights[inside]
    times, position = np.unique(lower[exact], return_inverse=True)
    (density, survival), counts = curves(times), np.bincount(position, weights[exact])
    if method == "mle":
        return total + log(density) @ counts
    tied, spacings = counts > 1, -np.diff(survival, prepend=1, append=0)
    return total + log(spacings).sum(axis=-1) + log(density[..., tied]) @ (counts[tied] - 1)


def distance(survival: Any, method: str, log: Any = np.log) -> Any:
    """A distance, from the survival function at the sorted times of a complete sample."""
    n, cdf = survival.shape[-1], 1 - survival
    rank = np.arange(1, n + 1)
    odd = 2 * rank - 1
    if method == "cvm":
        return 1 / (12 * n) + ((cdf - odd / (2 * n)) ** 2).sum(axis=-1)
    if method == "ols":
        return ((cdf - rank / (n + 1)) ** 2).sum(axis=-1)
    if method == "wls":
        return (cdf - rank / (n + 1)) ** 2 @ ((n + 1) ** 2 * (n + 2) / (rank * (n + 1 - rank)))
    left = 0 if method == "ad_right" else log(cdf) @ odd / n
    right = 0 if method == "ad_left" else log(survival) @ odd[::-1] / n
    middle = 2 * cdf.sum(axis=-1)
    rest = {"ad": -n, "ad_right": n / 2 - middle, "ad_left": middle - 3 * n / 2}[method]
    return rest - left - right
