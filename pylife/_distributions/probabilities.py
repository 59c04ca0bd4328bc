"""A distribution's functions of time, its quantiles and its draws, as methods."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pylife._base.checks import Seed, count, require_memory, seed_value
from pylife._data.sample import as_sample
from pylife._distributions import functions, likelihood
from pylife._distributions.properties.methods import Properties


class Probabilities(Properties):
    """The densities, probabilities, quantiles and draws of a `Distribution`."""

    @property
    def support(self) -> tuple[Any, Any]:
        """The lower and upper end of the interval in which failures happen."""
        return functions.support(self._model, self._values)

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
        return functions.quantile(self._model, p, self._values)

    def isf(self, p: ArrayLike) -> Any:
        """The time that a share p survives: the inverse of `sf`."""
        return functions.quantile(self._model, p, self._values, upper=True)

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
        return likelihood.loglik(self._model, self._values, as_sample(sample))

    def _evaluate(self, function: str, x: ArrayLike) -> Any:
        return functions.evaluate(self._model, function, x, self._values)
