"""One distribution of a family: its functions of time, quantiles, draws and properties."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pylife._base.checks import Seed, count, require_memory, seed_value
from pylife._base.wording import shown
from pylife._data.sample import as_sample
from pylife._distributions import functions, likelihood
from pylife._distributions.properties import systems
from pylife._distributions.properties.batches import over_laws
from pylife._distributions.properties.methods import Properties
from pylife._distributions.properties.window import Laws
from pylife._distributions.scipy_adapter import ScipyAdapter, scipy_class

if TYPE_CHECKING:
    from pylife._distributions.family import Family


@dataclass(frozen=True, repr=False, eq=False)
class Distribution(Properties):
    """A family with values for its parameters. Get one by calling a `Family`.

    Its functions take any array-like, broadcast it against array parameters, and follow SciPy at
    0, at infinity, at NaN and below 0.

    Attributes:
        family: The family that it belongs to.
        params: The value of each parameter, by name.
    """

    family: Family
    params: Mapping[str, Any]

    def pdf(self, x: ArrayLike) -> Any:
        """The density."""
        return self._evaluate("pdf", x)

    def logpdf(self, x: ArrayLike) -> Any:
        """The log of the density, which is exact where the density itself underflows."""
        return self._evaluate("logpdf", x)

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of failure by time x."""
        return self._evaluate("cdf", x)

    def logcdf(self, x: ArrayLike) -> Any:
        """The log of `cdf`, exact in both tails."""
        return self._evaluate("logcdf", x)

    def sf(self, x: ArrayLike) -> Any:
        """The probability of surviving past time x: the reliability."""
        return self._evaluate("sf", x)

    def logsf(self, x: ArrayLike) -> Any:
        """The log of `sf`, exact in both tails."""
        return self._evaluate("logsf", x)

    def hazard(self, x: ArrayLike) -> Any:
        """The failure rate, pdf / sf."""
        return self._evaluate("hazard", x)

    def cumhazard(self, x: ArrayLike) -> Any:
        """The cumulative hazard, -log sf."""
        return self._evaluate("cumhazard", x)

    def reversed_hazard(self, x: ArrayLike) -> Any:
        """The reversed hazard, pdf / cdf."""
        return self._evaluate("reversed_hazard", x)

    def ppf(self, p: ArrayLike) -> Any:
        """The time by which a share p has failed: the inverse of `cdf`."""
        return functions.quantile(self.family._model, p, self._values)

    def isf(self, p: ArrayLike) -> Any:
        """The time that a share p survives: the inverse of `sf`."""
        return functions.quantile(self.family._model, p, self._values, upper=True)

    def rvs(self, size: int | tuple[int, ...] | None = None, seed: Seed = None) -> Any:
        """Random lifetimes, in an array of shape `size` (default: that of the parameters)."""
        own = functions.common_shape(*self._values)
        shape = own if size is None else tuple(count("size", n, 0) for n in np.ravel(size).tolist())
        if len(own) > len(shape) or any(
            n not in (1, wanted) for n, wanted in zip(own[::-1], shape[::-1], strict=False)
        ):
            raise ValueError(f"size {size} does not hold parameters of shape {own}.")
        require_memory(16 * np.prod(shape, dtype=float), "The draws", "Ask for a smaller size.")
        uniform = np.random.default_rng(seed_value(seed)).random(shape)
        return self.ppf(np.maximum(uniform, 2.0**-54, out=uniform))

    def loglik(self, sample: Any) -> float:
        """The log-likelihood of a sample, without the combinatorial constant of its scheme."""
        if any(np.ndim(value) for value in self._values):
            raise ValueError("loglik needs one value of each parameter, not arrays of them.")
        return likelihood.loglik(self.family._model, self._values, as_sample(sample))

    def order_statistic(self, r: int, n: int) -> Distribution:
        """The distribution of the r-th failure among n independent units.

        r = 1 is the life of a series system, and r = n that of a parallel one.
        """
        r, n = count("r", r), count("n", n)
        if r > n:
            raise ValueError(f"r must be at most n, but r is {r} and n is {n}.")
        return Distribution(systems.order_statistic_family(self.family, r, n), self.params)

    def stress_strength(self, stress: Distribution) -> Any:
        """P(X > Y): the chance that this strength X withstands an independent stress Y."""
        if not isinstance(stress, Distribution):
            raise ValueError(
                "stress must be a distribution, such as families.weibull(2, 1) or "
                f"fit.distribution, not {shown(stress)}."
            )

        def compute(strength: Laws, *values: Any) -> Any:
            return systems.stress_strength(
                strength, Laws(stress.family._model, values, strength.size)
            )

        return over_laws(compute, self.family._model, self._values, *stress._values)

    def to_scipy(self) -> Any:
        """This distribution as a SciPy random variable, made by `scipy.stats.make_distribution`."""
        made, names = scipy_class(self.family)
        return made(**dict(zip(names, self._values, strict=True)))

    def scipy_adapter(self) -> ScipyAdapter:
        """The whole family, as an object to pass to `scipy.stats.make_distribution`."""
        return ScipyAdapter(self.family)

    @property
    def _values(self) -> list[Any]:
        return list(self.params.values())

    def _evaluate(self, function: str, x: ArrayLike) -> Any:
        return functions.evaluate(self.family._model, function, x, self._values)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Distribution)
            and self.family == other.family
            and all(map(np.array_equal, self._values, other._values))
        )

    def __hash__(self) -> int:
        return hash((self.family, *[np.asarray(value).tobytes() for value in self._values]))

    def __repr__(self) -> str:
        values = [
            f"{name}={v if np.ndim(v) else format(v, '.6g')}" for name, v in self.params.items()
        ]
        return f"{self.family.name}({', '.join(values)})"
