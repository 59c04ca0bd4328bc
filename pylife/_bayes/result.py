"""The draws from a posterior, and all that is computed from them."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.results import FrozenDict, Note, Result
from pylife._base.wording import counted
from pylife._bayes import diagnostics, losses, summaries
from pylife._bayes.chains import autocorrelation, runs
from pylife._bayes.criteria import Criterion, dic, waic
from pylife._bayes.samplers import SamplerSettings
from pylife._bayes.target import Target
from pylife._data.sample import Sample
from pylife._distributions import quantities
from pylife._distributions.family import Family
from pylife._distributions.functions import as_floats
from pylife._estimation.prediction import prediction_table
from pylife._estimation.specification import Specification


class Setup(NamedTuple):
    """How draws were made. `proposal` has each chain's tuned steps, as a Cholesky factor."""

    target: Target
    settings: SamplerSettings
    mean_time: float
    proposal: FloatArray


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(Result):
    """Draws from the posterior of a family's parameters, made by `pylife.posterior`.

    Attributes:
        family: The family.
        sample: The sample.
        draws: Each parameter's draws, of shape (chains, draws). A fixed one's are constant.
        loglik: The log-likelihood at each draw, of the same shape.
        acceptance: For each free parameter, the share of its proposals that each chain accepted.
        fixed: The parameters that were held, with their values.
        seed: The seed that repeats these draws.
        warnings: The reasons to distrust the draws, if there are any.
    """

    family: Family
    sample: Sample
    draws: Mapping[str, FloatArray]
    loglik: FloatArray
    acceptance: Mapping[str, FloatArray]
    fixed: Mapping[str, float]
    seed: int
    warnings: tuple[str, ...]
    _setup: Setup

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return a row for each parameter.

        The columns are mean, sd, median, the HPD interval's lower and upper, and mcse, ess,
        ess_bulk, ess_tail and rhat as in `diagnostics`.
        """
        rows = {
            name: summaries.description(chains, level) | summaries.precision(chains)
            for name, chains in self.draws.items()
        }
        return _by_parameter(rows)

    def table(self) -> pd.DataFrame:
        """Return `summary()`."""
        return self.summary()

    def estimate(
        self,
        loss: str = "squared",
        c: float | None = None,
        *,
        parameters: Iterable[str] | str | None = None,
    ) -> Mapping[str, float]:
        """Return the Bayes estimate of each parameter, or of those named in `parameters`.

        It is E[x] for `loss="squared"`, E[x^-c]^(-1/c) for "entropy" (general entropy), and
        -log(E[exp(-c x)]) / c for "linex". A warning says if it rests on a few draws.
        """
        if parameters is None:
            parameters = self.draws
        asked = [parameters] if isinstance(parameters, str) else parameters
        names = [checks.choice("parameters", name, self.draws) for name in asked]
        return FrozenDict({n: summaries.estimate(n, self.draws[n], loss, c) for n in names})

    def interval(
        self,
        level: float = 0.95,
        kind: str = "hpd",
        *,
        loss: str = "squared",
        c: float | None = None,
    ) -> pd.DataFrame:
        """Return each parameter's estimate, and the lower and upper ends of its credible interval.

        `kind` is "hpd" for the shortest interval or "equal" for equal tails.
        """
        return _by_parameter(
            {n: summaries.band(n, chains, level, kind, loss, c) for n, chains in self.draws.items()}
        )

    def derived(self, quantity: str, at: ArrayLike | None = None) -> FloatArray:
        """Return a quantity at each draw, of shape (chains, draws) followed by the shape of `at`.

        `quantity` is a function such as "sf", "hazard" or "ppf", with its times or probabilities
        in `at`, or else "mean", "median" or "cure_fraction".
        """
        points = None if at is None else as_floats(at, "at")
        shape = () if points is None else points.shape
        size = self.loglik.size * (1 if points is None else points.size)
        checks.require_memory(32 * size, f"The draws of {quantity}", "Give fewer points in at.")
        first, repeats = runs(*[chains.ravel() for chains in self.draws.values()])
        values = [c.ravel()[first].reshape(-1, *[1] * len(shape)) for c in self.draws.values()]
        distinct = self._specification.quantity(quantity, points, values)
        return np.repeat(distinct, repeats, axis=0).reshape(*self.loglik.shape, *shape)

    def predict(
        self,
        quantity: str,
        at: ArrayLike | None = None,
        level: float = 0.95,
        kind: str = "hpd",
        *,
        loss: str = "squared",
        c: float | None = None,
    ) -> pd.DataFrame:
        """Return the estimate, lower and upper of a `derived` quantity, for each point in `at`."""
        points = [None] if at is None else quantities.checked_points(quantity, at).ravel().tolist()
        bands = np.empty((3, len(points)))
        for column, x in enumerate(points):
            name = quantity if x is None else f"{quantity}({x:g})"
            band = summaries.band(name, self.derived(quantity, x), level, kind, loss, c)
            bands[:, column] = list(band.values())
        return prediction_table(quantity, at, bands[0], bands[1:])

    def predictive(
        self, size: int | tuple[int, ...] | None = None, seed: checks.Seed = None
    ) -> FloatArray:
        """Return independent lifetimes of new units, each from a draw picked at random.

        Without `size` there is one lifetime for each draw, in the shape (chains, draws).
        """
        rng, params = np.random.default_rng(checks.seed_value(seed)), self.draws
        if size is not None:
            shape = [checks.count("size", n, 0) for n in np.ravel(size).tolist()]
            needed = 8 * (len(params) + 3) * np.prod(shape, dtype=float)
            checks.require_memory(needed, "The lifetimes", "Ask for a smaller size.")
            picked = rng.integers(self.loglik.size, size=shape)
            params = {name: chains.ravel()[picked] for name, chains in params.items()}
        return self._specification.distribution(params.values()).rvs(seed=rng)

    def diagnostics(self) -> pd.DataFrame:
        """Return the checks of the chains, with a row for each free parameter.

        The columns are the acceptance rate; the Monte Carlo standard error of the mean (mcse);
        coda's effectiveSize (ess); the rank-normalised ess_bulk, ess_tail and split rhat; the
        autocorrelation at lag 1; coda's gelman.diag (gelman, gelman_upper); and the geweke.diag
        score that is furthest from 0.
        """
        rows = {
            name: {"acceptance": float(self.acceptance[name].mean())}
            | summaries.precision(chains)
            | summaries.classical_checks(chains, self._setup.settings.thin)
            for name, chains in free_draws(self).items()
        }
        return _by_parameter(rows)

    def multivariate_gelman(self) -> float:
        """Return the scale reduction of all the free parameters together: coda's mpsrf."""
        if len(self.loglik) < 2:
            return float("nan")
        thin = self._setup.settings.thin
        return diagnostics.multivariate_gelman_rubin(free_draws(self).values(), thin=thin)

    def autocorrelation(self, max_lag: int = 50) -> pd.DataFrame:
        """Return each free parameter's autocorrelation by lag, averaged over the chains."""
        columns = {n: autocorrelation(c, max_lag).mean(axis=0) for n, c in free_draws(self).items()}
        return pd.DataFrame(columns).rename_axis("lag")

    def geweke(self, first: float = 0.1, last: float = 0.5) -> pd.DataFrame:
        """Return Geweke's z-score, by chain, for the mean of its `first` share and its `last`."""
        thin = self._setup.settings.thin
        columns = {n: diagnostics.geweke(c, first, last, thin) for n, c in free_draws(self).items()}
        return pd.DataFrame(columns).rename_axis("chain")

    @property
    def dic(self) -> float:
        """The deviance information criterion. Lower is better."""
        return self._dic.value

    @property
    def waic(self) -> float:
        """The widely applicable information criterion, on the scale of DIC and AIC."""
        return self._waic.value

    def criteria(self) -> pd.DataFrame:
        """Return DIC and WAIC, each with its effective number of parameters, and WAIC's se."""
        return pd.DataFrame([self._dic, self._waic], pd.Index(["dic", "waic"], name="criterion"))

    def to_arviz(self) -> Any:
        """Return the free parameters' draws as ArviZ data. This needs the extra "arviz"."""
        try:
            import arviz
        except ImportError as error:
            raise ImportError(
                'to_arviz() needs ArviZ. Run pip install ".[arviz]" in the pylife clone, or '
                "pip install arviz."
            ) from error
        groups = {"posterior": {name: chains.copy() for name, chains in free_draws(self).items()}}
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**groups)
        return arviz.from_dict(groups)

    @property
    def _specification(self) -> Specification:
        return self._setup.target.specification

    @functools.cached_property
    def _dic(self) -> Criterion:
        return dic(self._specification, self.sample, [*self.draws.values()], self.loglik)

    @functools.cached_property
    def _waic(self) -> Criterion:
        return waic(self._specification, self.sample, [*self.draws.values()])

    def _heading(self) -> str:
        settings, chains = self._setup.settings, len(self.loglik)
        thinned = f", thinned by {settings.thin:,}" if settings.thin > 1 else ""
        return (
            f"Posterior of {self._specification.name}\n{self.sample}\n"
            f"{counted(chains, 'chain')} of {settings.draws:,} draws after {settings.warmup:,} of "
            f"warm-up{thinned}; {settings.sampler} sampler, seed {self.seed}"
        )

    def _shown(self) -> pd.DataFrame:
        shown = self.summary()[["mean", "sd", "median", "lower", "upper", "ess_bulk", "rhat"]]
        shown = shown.loc[list(free_draws(self))]
        return shown.round({"ess_bulk": 0, "rhat": 3}).astype({"ess_bulk": "Int64"})

    def _notes(self) -> list[Note | str]:
        notes: list[Note | str] = [Note("lower and upper bound the 95% HPD interval.", "legend")]
        notes.append(self._setup.target.describe(self._setup.mean_time))
        if self.fixed:
            held = (f"{name} = {value:.6g}" for name, value in self.fixed.items())
            notes.append(f"Held fixed: {', '.join(held)}")
        heavy = [n for n, chains in free_draws(self).items() if losses.is_dominated(chains.ravel())]
        warnings = [*self.warnings, *[summaries.dominated(name, "squared") for name in heavy]]
        return [*notes, *[Note(message, "warning", "Warning: ") for message in warnings]]


def setup_of(posterior: Posterior) -> Setup:
    return posterior._setup


def free_draws(posterior: Posterior) -> dict[str, FloatArray]:
    """The draws of the parameters that are not fixed."""
    return {name: draws for name, draws in posterior.draws.items() if name not in posterior.fixed}


def _by_parameter(rows: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="parameter"))
