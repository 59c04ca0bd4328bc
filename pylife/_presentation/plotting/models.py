"""Whatever stands for a law in a plot: distributions, fits, a ranking's best, or a posterior."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pylife._assessment.comparison import Ranking, is_ranked
from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.wording import shown
from pylife._bayes.result import Posterior, setup_of
from pylife._data.sample import Sample
from pylife._distributions.family import Distribution, Family
from pylife._estimation.prediction import delta_limits
from pylife._estimation.result import Fit, solution_of, variances_are_lost
from pylife._presentation.plotting.observed import Observed, sample_of

_DRAWS = 1_000  # of a posterior, behind each curve


@dataclass(frozen=True)
class Law:
    """A distribution to draw. A posterior's has a row of parameters for each draw.

    With `observed` data, its curves are conditional on the same age as theirs.
    """

    label: str
    distribution: Distribution
    source: Fit | Posterior | None = None
    observed: Observed | None = None

    @property
    def origin(self) -> float:
        return self.observed.origin if self.observed else 0.0

    @property
    def sets_axes(self) -> bool:
        return not isinstance(self.source, Fit) or is_determined(self.source)

    def curve(self, name: str, at: Any) -> FloatArray:
        """A function of time, or "ppf". For a posterior it is the pointwise median."""
        return np.median(self._curves(name, at), axis=0)

    def band(self, name: str, times: FloatArray, level: float) -> FloatArray | None:
        """Pointwise lower and upper limits, or None where theory gives none."""
        if isinstance(self.source, Posterior):
            with np.errstate(invalid="ignore"):
                tails = [(1 - level) / 2, (1 + level) / 2]
                return np.quantile(self._curves(name, times), tails, axis=0)
        fit = self.source
        if fit is None or not _has_covariance(fit):
            return None
        solution = solution_of(fit)
        batch = solution.values[None], fit.cov[None]
        bands = delta_limits(
            solution.specification, name, times, *batch, level, "link", self.origin
        )
        return np.concatenate(bands[1:])

    def _curves(self, name: str, at: Any) -> FloatArray:
        law = self.distribution
        if name == "mean_residual_life" and isinstance(self.source, Posterior):  # an integral each
            law = Distribution(law.family, {key: v[::4] for key, v in law.params.items()})
        if not self.origin or name in ("hazard", "mean_residual_life"):
            return np.atleast_2d(getattr(law, name)(at))
        reached = law.logsf(self.origin)
        with np.errstate(over="ignore", invalid="ignore"):
            if name == "ppf":
                return np.atleast_2d(law.isf((1 - np.asarray(at)) * np.exp(reached)))
            logs = np.atleast_2d((law.logpdf if name == "pdf" else law.logsf)(at) - reached)
            values = -np.expm1(logs) if name == "cdf" else np.exp(logs)
        return np.where(np.asarray(at) >= self.origin, values, np.nan)


def laws_of(models: Any, best: int, sample: Any = None, data: bool = True) -> list[Law]:
    """The laws to draw, each with `sample` or else its own, unless `data` is false."""
    laws = list(_laws(models, checks.count("best", best)))
    if not laws:
        raise ValueError("There is nothing to plot: give a distribution, a fit or a ranking.")
    if not data:
        return laws
    given = None if sample is None else sample_of(sample)
    observe = functools.cache(Observed)
    samples = [given or (law.source.sample if law.source else None) for law in laws]
    if len(distinct := {one for one in samples if one}) == 1:  # a true law beside its fit
        samples = [*distinct] * len(laws)
    return [
        replace(law, observed=observe(one)) if one else law
        for law, one in zip(laws, samples, strict=True)
    ]


def groups_in(laws: list[Law]) -> list[Observed]:
    """The distinct data behind some laws."""
    return list(dict.fromkeys(law.observed for law in laws if law.observed))


def samples_in(laws: list[Law]) -> list[Sample]:
    """The samples that the laws were fitted to or are drawn over."""
    return [holder.sample for law in laws if (holder := law.observed or law.source)]


def is_determined(fit: Fit) -> bool:
    """False if the estimates are one point on a ridge, maybe at 1e300, which must set no axes."""
    return fit.status in ("converged", "boundary")


def ranked_fits(ranking: Ranking) -> list[Fit]:
    """The fits of a ranking that have a place in it."""
    return [fit for fit in ranking.fits.values() if is_ranked(fit)]


def _laws(models: Any, best: int) -> Iterator[Law]:
    if isinstance(models, Distribution):
        yield from _members(models)
    elif isinstance(models, Fit):
        name = solution_of(models).specification.name
        status = "" if models.status == "converged" else models.status
        remarks = ", ".join(filter(None, [models.method * (models.method != "mle"), status]))
        label = f"{name} ({remarks})" if remarks else name
        yield Law(label, models.distribution, models)
    elif isinstance(models, Posterior):
        step = -(-models.loglik.size // _DRAWS)
        specification = setup_of(models).target.specification
        values = [draws.reshape(-1, 1)[::step] for draws in models.draws.values()]
        yield Law(f"{specification.name} (posterior)", specification.distribution(values), models)
    elif isinstance(models, Ranking):
        if not (fits := ranked_fits(models)):
            raise ValueError("No family in this ranking gave a fit to plot. See its table().")
        yield from _laws(fits[:best], best)
    elif isinstance(models, Mapping):
        for name, model in models.items():
            laws = list(_laws(model, best))
            for law in laws:
                yield replace(law, label=f"{name}: {law.label}" if laws[1:] else str(name))
    elif isinstance(models, Iterable) and not isinstance(models, str | bytes):
        for model in models:
            yield from _laws(model, best)
    elif isinstance(models, Family | str):
        raise ValueError(
            f"models must be distributions or fits, but {shown(models)} is a family or a name. "
            "Give it parameters, as in pylife.families.weibull(shape=2, scale=1), or fit it."
        )
    else:
        raise ValueError(
            "models must be distributions, fits, a ranking or a posterior, not a "
            f"{type(models).__name__}. For a sample alone use histogram, ecdf or kaplan_meier."
        )


def _members(distribution: Distribution) -> Iterator[Law]:
    """One law for each set of a distribution's parameters, which may be arrays."""
    columns = (
        array.ravel().tolist() for array in np.broadcast_arrays(*distribution.params.values())
    )
    for values in zip(*columns, strict=True):
        params = dict(zip(distribution.params, values, strict=True))
        listed = ", ".join(f"{name}={value:.4g}" for name, value in params.items())
        family = distribution.family
        yield Law(f"{family.name}({listed})", Distribution(family, params))


def _has_covariance(fit: Fit) -> bool:
    """False without standard errors, and in units so extreme that their squares are lost."""
    se = np.array(list(fit.se.values()))
    return bool(se.sum() > 0) and not variances_are_lost(fit)
