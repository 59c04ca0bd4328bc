"""The reasons to distrust a posterior's draws, in plain words."""

from collections.abc import Iterator, Mapping

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._bayes import mixing
from pylife._bayes.densities import DefaultPrior
from pylife._bayes.target import Target
from pylife._bayes.walks import Walk

# The limits that Vehtari et al. (2021) recommend.
_MAX_RHAT, _MIN_ESS = 1.01, 400
_GLANCE = 2000  # draws in all that a quick look takes
_BATCHES = 40
_REMOTE = 3.0  # standard deviations of a default prior


def unmixed(draws: Mapping[str, FloatArray], walk: Walk, modes: int) -> Iterator[str]:
    """A message if the chains of any of these parameters disagree, or hold too little."""
    faults = {name: _fault(values) for name, values in draws.items()}
    chains = len(next(iter(draws.values())))
    if listed := "; ".join(f"{name} {fault}" for name, fault in faults.items() if fault):
        remedy = "Raise warmup and draws (or thin)"
        if walk.sampler != "joint":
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
    glance = {name: _glance(values) for name, values in draws.items()}
    for name, prior in defaults.items():
        if (distance := prior.remoteness(glance, unit)) > _REMOTE:
            yield (
                f"The posterior of {name} lies {distance:.1f} standard deviations out in its "
                "default prior, which may be pulling on it. Give a prior of your own to check."
            )


def _glance(chains: FloatArray) -> FloatArray:
    return chains[:, :: max(min(chains.size // _GLANCE, chains.shape[1] // 100), 1)]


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
    """Whether batch means show, with room to spare, that the median and both tails are settled."""
    count, length = chains.shape
    per_half = max(_BATCHES // (2 * count), 2)
    size = length // (2 * per_half)
    if size < 50:
        return False
    batches = chains[:, : 2 * per_half * size].reshape(2 * count, per_half, size)
    ranked = np.sort(_glance(chains), axis=None)
    for share in (0.05, 0.5, 0.95):
        below = np.count_nonzero(batches <= ranked[int(share * ranked.size)], axis=-1) / size
        variance = below.mean() * (1 - below.mean())
        # The first ratio is about 1 / ESS, and the second about 2 (R-hat - 1).
        enough = below.var(ddof=1) / below.size < variance / (2.5 * _MIN_ESS)
        if not (enough and below.mean(axis=1).var(ddof=1) < 0.4 * (_MAX_RHAT - 1) * variance):
            return False
    return True
