"""The properties as methods of a distribution: their documentation and their checks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pylife._base.arrays import FloatArray
from pylife._core.distributions.model import Model
from pylife._distributions import functions
from pylife._distributions.properties import information, mgf, moments, shape
from pylife._distributions.properties.broadcasting import broadcast, finite, require


class Properties:
    """The moments and other summaries of a `Distribution`.

    Arguments broadcast against each other and against array parameters. A property that does not
    exist is infinite or NaN, and one that cannot be computed accurately comes with a warning.
    """

    @property
    def _model(self) -> Model:
        raise NotImplementedError

    @property
    def _values(self) -> list[Any]:
        raise NotImplementedError

    def moment(self, r: ArrayLike) -> Any:
        """The raw moment E[X^r], for any real r. If X can be negative, r must be whole."""
        return self._compute(moments.moment, finite("r", r))

    def central_moment(self, r: ArrayLike) -> Any:
        """E[(X - mean)^r] for r = 0, 1, 2, ..."""
        return self._compute(moments.central_moment, _whole("r", r))

    def standardized_moment(self, r: ArrayLike) -> Any:
        """E[((X - mean) / std)^r] for r = 0, 1, 2, ... It is NaN without a finite variance."""
        return self._compute(moments.standardized_moment, _whole("r", r))

    def mean(self) -> Any:
        """The mean time to failure."""
        return self.moment(1)

    def var(self) -> Any:
        """The variance."""
        return self._spread(1, 0)

    def std(self) -> Any:
        """The standard deviation."""
        return self._spread(0.5, 0)

    def cv(self) -> Any:
        """The coefficient of variation, std / mean."""
        return self._spread(0.5, 1)

    def dispersion_index(self) -> Any:
        """The index of dispersion, var / mean."""
        return self._spread(1, 1)

    def skewness(self) -> Any:
        """The third standardized moment."""
        return self.standardized_moment(3)

    def kurtosis(self) -> Any:
        """The fourth standardized moment: 3 for a normal distribution. It is not the excess."""
        return self.standardized_moment(4)

    def median(self) -> Any:
        """The time by which half have failed."""
        return functions.quantile(self._model, 0.5, self._values)

    def mode(self) -> Any:
        """The time at which the density is highest, which may be an end of the support."""
        return self._compute(shape.mode)

    def bowley(self) -> Any:
        """Bowley's skewness, (Q3 - 2 Q2 + Q1) / (Q3 - Q1) for the quartiles Q."""
        return self._compute(shape.bowley)

    def moors(self) -> Any:
        """Moors' kurtosis, (E7 - E5 + E3 - E1) / (E6 - E2) for the octiles E."""
        return self._compute(shape.moors)

    def mgf(self, t: ArrayLike) -> Any:
        """The moment generating function E[exp(tX)]. For t < 0 it is the Laplace transform."""
        return self._compute(mgf.mgf, finite("t", t))

    def incomplete_moment(self, r: ArrayLike, t: ArrayLike) -> Any:
        """The integral of x^r pdf(x) up to t."""
        return self._compute(moments.incomplete_moment, finite("r", r), self._times(t))

    def conditional_moment(self, r: ArrayLike, t: ArrayLike) -> Any:
        """E[X^r | X > t]."""
        return self._compute(moments.conditional_moment, finite("r", r), self._times(t))

    def conditional_variance(self, t: ArrayLike) -> Any:
        """Var(X | X > t), which is also the variance of the residual life."""
        return self._compute(moments.conditional_variance, self._times(t))

    def residual_moment(self, r: ArrayLike, t: ArrayLike) -> Any:
        """E[(X - t)^r | X > t]: a moment of the life that is left at age t."""
        return self._compute(moments.residual_moment, finite("r", r), self._times(t))

    def mean_residual_life(self, t: ArrayLike) -> Any:
        """E[X - t | X > t]: the life that a unit of age t can expect."""
        return self.residual_moment(1, t)

    def reversed_residual_moment(self, r: ArrayLike, t: ArrayLike) -> Any:
        """E[(t - X)^r | X <= t]: a moment of the time since a failure that is found at t."""
        return self._compute(moments.inactivity_moment, finite("r", r), self._times(t))

    def mean_inactivity_time(self, t: ArrayLike) -> Any:
        """E[t - X | X <= t], also called the mean reversed residual life."""
        return self.reversed_residual_moment(1, t)

    def lorenz(self, p: ArrayLike) -> Any:
        """The share of all lifetime that the shortest-lived share p has. NaN without a mean."""
        return self._compute(moments.lorenz, _shares(p))

    def bonferroni(self, p: ArrayLike) -> Any:
        """The Bonferroni curve, lorenz(p) / p, with its limit at p = 0."""
        return self._compute(moments.bonferroni, _shares(p))

    def entropy(self, order: ArrayLike = 1) -> Any:
        """Renyi's entropy of a positive order, in nats. Order 1 is Shannon's."""
        orders = finite("order", order)
        require("order", orders, orders > 0, "positive")
        return self._compute(information.entropy, orders)

    def fisher_information(self) -> FloatArray:
        """The expected information in one uncensored lifetime, as a matrix.

        Its rows and columns follow `family.parameters`. The axes of array parameters come first.
        """
        matrix = self._compute(information.fisher_information, leading=(len(self._values),) * 2)
        return np.moveaxis(matrix, (0, 1), (-2, -1))

    def _compute(self, compute: Callable[..., FloatArray], *arguments: Any, **options: Any) -> Any:
        return broadcast(compute, self._model, self._values, *arguments, **options)

    def _times(self, given: ArrayLike) -> FloatArray:
        """An array of times, negative only if lifetimes can be. NaN passes, and gives NaN."""
        array = functions.as_floats(given, "t")
        if (array < 0).any() and not np.any(functions.support(self._model, self._values)[0] < 0):
            require("t", array, ~(array < 0), "a time of at least 0")
        return array

    def _spread(self, power: float, mean_power: float) -> Any:
        return self._compute(lambda batch: moments.spread(batch, power, mean_power))


def _whole(name: str, given: ArrayLike) -> FloatArray:
    array = finite(name, given)
    require(name, array, (array >= 0) & (array % 1 == 0), "a whole number of at least 0")
    return array


def _shares(given: ArrayLike) -> FloatArray:
    array = functions.as_floats(given, "p")
    require("p", array, ~((array < 0) | (array > 1)), "a share from 0 to 1")
    return array
