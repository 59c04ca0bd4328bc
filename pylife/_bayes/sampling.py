"""Samples the posterior of one family on one sample."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.parallel import worker_count
from pylife._base.results import FrozenDict, read_only
from pylife._bayes import warnings
from pylife._bayes.result import Posterior, Setup
from pylife._bayes.samplers import PosteriorSampler, SamplerSettings
from pylife._bayes.target import PriorLike, Target
from pylife._data.sample import as_sample
from pylife._distributions.family import Family

_WORKING_COPIES = 10  # of one parameter's draws, while they are ranked and transformed


def posterior(
    sample: Any,
    family: Family | str,
    prior: PriorLike = None,
    draws: int = 10_000,
    warmup: int = 2_000,
    chains: int = 4,
    *,
    thin: int = 1,
    sampler: str = "joint",
    fixed: Mapping[str, float] | None = None,
    seed: checks.Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Posterior:
    """Sample the posterior of a family's parameters by Metropolis-Hastings.

    Args:
        sample: A `Sample`, an array of failure times, or SciPy's `CensoredData`.
        family: A `Family` or its name.
        prior: Priors by parameter name, from `pylife.priors` or as text like "gamma(8, 10)"; or
            one prior for all. A parameter without one gets a weak default, which is printed.
        draws: How many draws each chain keeps.
        warmup: How many sweeps tune the sampler first, and are discarded.
        chains: How many chains run, from dispersed starts.
        thin: Keep one sweep in this many, so that a chain runs for `draws * thin`.
        sampler: "joint" moves all parameters at once, and "componentwise" one at a time.
        fixed: Parameters to hold, by name, at these values.
        seed: Makes the draws repeatable. The result records the seed that was used.
        workers: Threads for the chains. The default is all cores; the result is the same.
        progress: Whether to show a bar. By default a long run does, in a terminal or notebook.

    A `PylifeWarning` says so if the chains have not mixed.
    """
    sample, target = as_sample(sample), Target.checked(family, prior, fixed)
    settings = SamplerSettings.checked(draws, warmup, thin, sampler)
    count = checks.count("chains", chains)
    seed, workers = checks.seed_value(seed), worker_count(workers)
    problem, specification = target.problem, target.specification
    problem.require_sample(sample)
    settings.require_room(count, 2 * (len(specification.names) + 1) + _WORKING_COPIES)

    run = PosteriorSampler(target, sample)
    parts = run.chains(settings, count, seed, workers, progress)
    values = _joined([part.draws.swapaxes(0, 1) for part in parts], axis=1)
    named = specification.named(values)
    rates = _joined([part.acceptance for part in parts]).T
    messages = (
        *warnings.unmixed({name: named[name] for name in target.priors}, settings, len(run.modes)),
        *([warnings.SPURIOUS_MODE] if run.passed_spurious else []),
        *warnings.refused_proposals(_joined([part.refused for part in parts])),
        *warnings.prior_driven(target, named, run.unit, sample.failures),
    )
    for message in messages:
        checks.warn(message)
    return Posterior(
        family=specification.family,
        sample=sample,
        draws=named,
        loglik=_joined([part.loglik for part in parts]),
        acceptance=FrozenDict(zip(target.priors, rates, strict=True)),
        fixed=problem.fixed,
        seed=seed,
        warnings=messages,
        _setup=Setup(target, settings, run.unit, _joined([part.proposal for part in parts])),
    )


def _joined(parts: list[FloatArray], axis: int = 0) -> FloatArray:
    return read_only(parts[0] if len(parts) == 1 else np.concatenate(parts, axis))
