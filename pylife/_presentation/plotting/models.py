"""The models that a plot takes: distributions, fits, a ranking's best fits, or a posterior."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pylife._assessment.comparison import Ranking, is_ranked
from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.wording import shown
from pylife._bayes.result import Posterior, setup_of
from pylife._data.sample import Sample, rows_of
from pylife._distributions.family import Distribution, Family
from pylife._estimation.contours import is_determined
from pylife._estimation.prediction import delta_limits
from pylife._estimation.result import Fit, solution_of, variances_are_lost
from pylife._presentation.plotting.observed import Observed, sample_of

_DRAWS = 1_000  # of a posterior, behind each curve
_USUAL = ("mle", "converged")  # a label names any other method or status


@dataclass(frozen=True)
class PlottedModel:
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

    @property
    def support(self) -> tuple[float, float]:
        """The ends of the support. For a posterior they are medians."""
        lower, upper = self.distribution.support
        return float(np.median(lower)), float(np.median(upper))

    def quantiles_of_failures(self, shares: FloatArray) -> FloatArray:
        """The quantiles among the units that ever fail."""
        return self.curve("ppf", shares * self.curve("cdf", [np.inf]))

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
        specification, values, cov = solution.specification, solution.values[None], fit.cov[None]
        at = times.clip(0)  # nothing is predicted at a negative time
        bands = delta_limits(specification, name, at, values, cov, level, "link", self.origin)
        # Next to an end that is estimated the delta method fails, so the band keeps to the data.
        support, (first, last) = specification.model.support, rows_of(fit.sample).time_range()
        first = min(first, last) if callable(support.lower) else 0
        is_beyond = callable(support.upper) and self.support[1] < math.inf and times > last
        return np.where((times < first) | is_beyond, np.nan, np.concatenate(bands[1:]))

    def _curves(self, name: str, at: Any) -> FloatArray:
        dist = self.distribution
        if name == "mean_residual_life" and isinstance(self.source, Posterior):
            # Each draw costs an integral, so a quarter of them are used.
            dist = Distribution(dist.family, {key: v[::4] for key, v in dist.params.items()})
        if name == "mean_residual_life":  # another model may take the axis below this one's ages
            age = np.maximum(at, np.minimum(dist.support[0], 0))
            return np.atleast_2d(dist.mean_residual_life(age) + (age - at))
        if not self.origin or name == "hazard":
            return np.atleast_2d(getattr(dist, name)(at))
        at_origin = dist.logsf(self.origin)
        with np.errstate(over="ignore", invalid="ignore"):
            if name == "ppf":
                return np.atleast_2d(dist.isf((1 - np.asarray(at)) * np.exp(at_origin)))
            logs = np.atleast_2d((dist.logpdf if name == "pdf" else dist.logsf)(at) - at_origin)
            values = -np.expm1(logs) if name == "cdf" else np.exp(logs)
        return np.where(np.asarray(at) >= self.origin, values, np.nan)


def models_in(given: Any, best: int, sample: Any = None, data: bool = True) -> list[PlottedModel]:
    """The models to draw, each with `sample` or else its own, unless `data` is false."""
    models = list(_flattened(given, checks.count("best", best)))
    if not models:
        raise ValueError("There is nothing to plot: give a distribution, a fit or a ranking.")
    if not data:
        return models
    shared = None if sample is None else sample_of(sample)
    samples = [shared or (model.source.sample if model.source else None) for model in models]
    if len(distinct := {one for one in samples if one}) == 1:
        samples = [*distinct] * len(models)  # so that a true distribution shares its fit's data
    observe = functools.cache(Observed)
    pairs = zip(models, samples, strict=True)
    return [replace(model, observed=observe(one)) if one else model for model, one in pairs]


def groups_in(models: list[PlottedModel]) -> list[Observed]:
    """The distinct data behind some models."""
    return list(dict.fromkeys(model.observed for model in models if model.observed))


def samples_in(models: list[PlottedModel]) -> list[Sample]:
    """The samples that the models were fitted to or are drawn over."""
    return [holder.sample for model in models if (holder := model.observed or model.source)]


def ranked_fits(ranking: Ranking) -> list[Fit]:
    """The fits of a ranking that have a place in it."""
    return [fit for fit in ranking.fits.values() if is_ranked(fit)]


def _flattened(given: Any, best: int) -> Iterator[PlottedModel]:
    if isinstance(given, Distribution):
        yield from _members(given)
    elif isinstance(given, Fit):
        name = solution_of(given).specification.name
        unusual = [word for word in (given.method, given.status) if word not in _USUAL]
        label = f"{name} ({', '.join(unusual)})" if unusual else name
        yield PlottedModel(label, given.distribution, given)
    elif isinstance(given, Posterior):
        step = math.ceil(given.loglik.size / _DRAWS)
        specification = setup_of(given).target.specification
        values = [draws.reshape(-1, 1)[::step] for draws in given.draws.values()]
        label = f"{specification.name} (posterior)"
        yield PlottedModel(label, specification.distribution(values), given)
    elif isinstance(given, Ranking):
        if not (fits := ranked_fits(given)):
            raise ValueError("No family in this ranking gave a fit to plot. See its table().")
        yield from _flattened(fits[:best], best)
    elif isinstance(given, Mapping):
        for name, item in given.items():
            models = list(_flattened(item, best))
            for model in models:
                label = f"{name}: {model.label}" if len(models) > 1 else str(name)
                yield replace(model, label=label)
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes):
        for item in given:
            yield from _flattened(item, best)
    elif isinstance(given, Family | str):
        raise ValueError(
            f"models must be distributions or fits, but {shown(given)} is a family or a name. "
            "Give it parameters, as in pylife.families.weibull(shape=2, scale=1), or fit it."
        )
    else:
        raise ValueError(
            "models must be distributions, fits, a ranking or a posterior, not a "
            f"{type(given).__name__}. For a sample alone use histogram, ecdf or kaplan_meier."
        )


def _members(distribution: Distribution) -> Iterator[PlottedModel]:
    """One model for each set of a distribution's parameters, which may be arrays."""
    family, arrays = distribution.family, np.broadcast_arrays(*distribution.params.values())
    for values in zip(*(array.ravel().tolist() for array in arrays), strict=True):
        params = dict(zip(distribution.params, values, strict=True))
        listed = ", ".join(f"{name}={value:.4g}" for name, value in params.items())
        yield PlottedModel(f"{family.name}({listed})", Distribution(family, params))


def _has_covariance(fit: Fit) -> bool:
    """False without standard errors, or if their squares overflow or underflow."""
    se = np.array(list(fit.se.values()))
    return bool(se.sum() > 0) and not variances_are_lost(fit)
