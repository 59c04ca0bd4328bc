"""The reasons to distrust a posterior's draws, in plain words."""

import functools
from collections.abc import Iterator, Mapping
from statistics import NormalDist

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._bayes import effective_size, mixing
from pylife._bayes.densities import DefaultPrior
from pylife._bayes.samplers import SamplerSettings
from pylife._bayes.target import Target

# The limits that Vehtari et al. (2021) recommend.
_MAX_RHAT, _MIN_ESS = 1.01, 400
_THINNED = 2000  # the draws in all that are compared with a default prior
_BATCHES, _BATCH_SIZE = 80, 32
_SPARE = 1.5  # batch means seldom overstate the ESS by more than this factor
_MOST_REFUSED = 0.001  # of all proposals
_REMOTE = 3.0  # standard deviations of a default prior


def unmixed(
    draws: Mapping[str, FloatArray], settings: SamplerSettings, modes: int
) -> Iterator[str]:
    """A message if the chains of any of these parameters disagree, or hold too little."""
    faults = {name: _fault(values) for name, values in draws.items()}
    chains = len(next(iter(draws.values())))
    if listed := "; ".join(f"{name} {fault}" for name, fault in faults.items() if fault):
        remedy = "Raise warmup and draws (or thin)"
        if settings.sampler != "joint":
            remedy += ", use sampler='joint'"
        yield (
            f"The chains have not mixed, so do not trust these results: {listed}. R-hat should be "
            f"at most {_MAX_RHAT} and each effective sample size (ESS) at least {_MIN_ESS}. "
            f"{remedy}, or give firmer priors or fix a parameter that the data cannot settle."
        )
    if modes > 1 and (listed or chains < modes):
        yield (
            f"The posterior has at least {modes} modes. Unless each chain moves freely between "
            "them, the draws do not weigh them rightly: compare the chains, one for each mode."
        )


def cut_short(refused: FloatArray) -> Iterator[str]:
    """A message if rounding kept the chains out of a part of the posterior that matters."""
    if refused.mean() > _MOST_REFUSED:
        yield (
            "The posterior reaches values at which rounding leaves the likelihood too few digits. "
            f"The chains stayed out of them, refusing {refused.mean():.1%} of their proposals, so "
            "the draws lack that tail. Give firmer priors, or fix a parameter."
        )


def prior_driven(
    target: Target, draws: Mapping[str, FloatArray], unit: float, failures: float
) -> Iterator[str]:
    """Messages if a default prior, which is meant to say little, shapes the result."""
    defaults = {name: p for name, p in target.priors.items() if isinstance(p, DefaultPrior)}
    if defaults and not failures:
        yield (
            "The sample has no failures, so it only rules out short lifetimes, and the rest comes "
            f"from the default prior. Give a prior of your own for {', '.join(defaults)}."
        )
    thinned = {name: _thinned(values) for name, values in draws.items()}
    for name, prior in defaults.items():
        if (distance := prior.prior_z_score(thinned, unit)) > _REMOTE:
            yield (
                f"The posterior of {name} lies {distance:.1f} standard deviations out in its "
                "default prior, which may be pulling on it. Give a prior of your own to check."
            )


def _thinned(chains: FloatArray) -> FloatArray:
    return chains[:, :: max(min(chains.size // _THINNED, chains.shape[1] // 100), 1)]


def _fault(chains: FloatArray) -> str:
    """What is wrong with one parameter's chains, or nothing."""
    if _clearly_mixed(chains):  # ranking all the draws would take longer than sampling them did
        return ""
    rhat, ess = mixing.rhat(chains), min(mixing.ess_bulk(chains), mixing.ess_tail(chains))
    if np.isnan(rhat):
        return "never moved"
    return (
        "" if rhat <= _MAX_RHAT and ess >= _MIN_ESS else f"has R-hat {rhat:.3f} and ESS {ess:.0f}"
    )


def _clearly_mixed(chains: FloatArray) -> bool:
    """Whether like checks, made by batch means of a few thousand draws, pass by a wide margin."""
    count, length = chains.shape
    per_half = max(_BATCHES // (2 * count), 2)
    batches = 2 * count * per_half
    stride = max(chains.size // (batches * _BATCH_SIZE), 1)
    size = length // (2 * per_half * stride)
    if size < _BATCH_SIZE // 2:
        return False
    draws = chains[:, -2 * per_half * size * stride :: stride].ravel()
    if np.count_nonzero(draws[1:] != draws[:-1]) < _SPARE * _MIN_ESS:  # so ties can be ignored
        return False
    batch_by_rank = draws.argsort() // size
    means = np.array([np.bincount(batch_by_rank, score) for score in _scores(draws.size)]) / size
    halves = means[:2].reshape(2, 2 * count, per_half).sum(axis=2) / per_half
    # Every score has mean 0 and variance 1, so this is about 2 (R-hat - 1).
    spread = max(np.vecdot(halves, halves)) / (2 * count - 1)
    return (
        min(effective_size.by_batch_means(means, 1)) > _SPARE * _MIN_ESS and spread < _MAX_RHAT - 1
    )


@functools.lru_cache(maxsize=8)
def _scores(count: int) -> FloatArray:
    """For each rank: its normal score, that of its distance from the median, and its two tails."""
    shares, quantile = (np.arange(count) + 0.5) / count, np.vectorize(NormalDist().inv_cdf)
    tails = shares < mixing.TAILS[0], shares > mixing.TAILS[1]
    scores = np.array([quantile(shares), quantile(abs(2 * shares - 1)), *tails])
    return (scores - scores.mean(axis=1, keepdims=True)) / scores.std(axis=1, keepdims=True)
