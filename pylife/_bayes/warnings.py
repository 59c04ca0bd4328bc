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
_BATCHES, _BATCH_SIZE = 80, 32  # roughly, in the quick check of mixing
_SAFE_ESS = 1.5 * _MIN_ESS  # batch means seldom overstate the ESS by more than this factor
_MOST_REFUSED = 0.001  # of all proposals
_MAX_PRIOR_Z = 3.0  # standard deviations of a default prior

SPURIOUS_MODE = (
    "The posterior is also high where a component sits on a few close or tied times. The chains "
    "began at the regular modes instead, so the draws may lack that spike. To remove it, give "
    "rounded times as intervals, or give the components' shapes firmer priors."
)


def unmixed(
    draws: Mapping[str, FloatArray], settings: SamplerSettings, modes: int
) -> Iterator[str]:
    """A message if the chains of any of these parameters disagree, or have too small an ESS."""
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


def refused_proposals(refused: FloatArray) -> Iterator[str]:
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
    count, length = next(iter(draws.values())).shape
    stride = max(min(count * length // _THINNED, length // 100), 1)
    thinned = {name: chains[:, ::stride] for name, chains in draws.items()}
    for name, prior in defaults.items():
        if (distance := prior.prior_z_score(thinned, unit)) > _MAX_PRIOR_Z:
            yield (
                f"The posterior of {name} lies {distance:.1f} standard deviations out in its "
                "default prior, which may be pulling on it. Give a prior of your own to check."
            )


def _fault(chains: FloatArray) -> str:
    """What is wrong with one parameter's chains, or nothing."""
    if _clearly_mixed(chains):  # ranking all the draws would take longer than sampling them did
        return ""
    rhat, ess = mixing.rhat(chains), min(mixing.ess_bulk(chains), mixing.ess_tail(chains))
    if np.isnan(rhat):
        return "never moved"
    is_mixed = rhat <= _MAX_RHAT and ess >= _MIN_ESS
    return "" if is_mixed else f"has R-hat {rhat:.3f} and ESS {ess:.0f}"


def _clearly_mixed(chains: FloatArray) -> bool:
    """Whether quick estimates of R-hat and the ESS pass by a wide margin.

    The chains are thinned to a few thousand draws, and each half of a chain is cut into batches.
    As in `mixing`, a draw is replaced by scores of its rank. The scores' variance between batches
    then gives the ESS, and that between the halves gives R-hat.
    """
    halves = 2 * len(chains)
    batches_per_half = max(_BATCHES // halves, 2)
    stride = max(chains.size // (halves * batches_per_half * _BATCH_SIZE), 1)
    batch_size = chains.shape[1] // (2 * batches_per_half * stride)
    if batch_size < _BATCH_SIZE // 2:
        return False
    used = 2 * batches_per_half * batch_size * stride  # at the end of each chain
    draws = chains[:, -used::stride].ravel()
    # Ties are ranked in any order below, which is harmless only if many draws differ.
    if np.count_nonzero(draws[1:] != draws[:-1]) < _SAFE_ESS:
        return False
    batch_of_rank = draws.argsort() // batch_size
    sums = [np.bincount(batch_of_rank, score) for score in _rank_scores(draws.size)]
    batch_means = np.array(sums) / batch_size
    ess = min(effective_size.by_batch_means(batch_means, variance=1))
    # R-hat uses the first two scores. They have mean 0 and variance 1, so the variance of their
    # means over the halves is about 2 (R-hat - 1).
    half_means = batch_means[:2].reshape(2, halves, batches_per_half).mean(axis=2)
    between = max(np.vecdot(half_means, half_means)) / (halves - 1)
    return ess > _SAFE_ESS and between < _MAX_RHAT - 1


@functools.lru_cache(maxsize=8)
def _rank_scores(count: int) -> FloatArray:
    """Standardised scores of each rank: normal, folded normal, and an indicator of each tail."""
    shares, quantile = (np.arange(count) + 0.5) / count, np.vectorize(NormalDist().inv_cdf)
    tails = shares < mixing.TAILS[0], shares > mixing.TAILS[1]
    scores = np.array([quantile(shares), quantile(abs(2 * shares - 1)), *tails])
    return (scores - scores.mean(axis=1, keepdims=True)) / scores.std(axis=1, keepdims=True)
