"""The search and the sampler take any objective, of any size, and ask no more than they need."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pylife._core.distributions.model import Parameter
from pylife._core.optimisation.objectives import ExternalObjective
from pylife._core.optimisation.search import Search
from pylife._core.optimisation.transformed import TransformedObjective
from pylife._core.optimisation.transforms import ParameterTransform
from pylife._core.sampling.metropolis import Sampler


class StandardNormal:
    support, unit_free = (-np.inf, np.inf), False

    def log_density(self, x):
        return -0.5 * x * x


class LeastSquares:
    """The log-likelihood of a linear model with unit variance, and the orders asked of it."""

    def __init__(self, size):
        rng = np.random.default_rng(size)
        self.design = rng.standard_normal((3 * size, size))
        self.response = self.design @ rng.standard_normal(size) + rng.standard_normal(3 * size)
        self.information = self.design.T @ self.design
        self.coefficients = tuple(Parameter(f"b{i}", -np.inf, typical=0.0) for i in range(size))
        self.objective, self.orders = ExternalObjective(self.jet, size, 3 * size), set()

    def jet(self, values, scales, rounding, order):
        residuals = self.response - self.design @ values
        parts = [-0.5 * residuals @ residuals]
        self.orders.add(order)
        if order >= 1:
            parts.extend(scales * (residuals @ self.design))
        if order == 2:
            hessian = -self.information * np.outer(scales, scales)
            parts.extend(hessian[np.tril_indices(len(values))])
        return [*parts, 0 if rounding else -parts[0]]

    def transform(self, has_priors=False):
        priors = (StandardNormal(),) * len(self.coefficients) if has_priors else None
        return ParameterTransform(self.coefficients, {}, 0.0, priors)


@pytest.mark.parametrize("size", [1, 5, 6, 7, 17, 200])
def test_least_squares_of_any_size(size):
    model = LeastSquares(size)
    found = Search(model.objective, model.transform()).run(np.zeros((1, size))).first()
    assert found.status == "converged"
    assert_allclose(found.values, np.linalg.lstsq(model.design, model.response)[0], atol=1e-9)
    assert_allclose(found.cov, np.linalg.inv(model.information), atol=1e-12)


def test_a_gradient_needs_no_hessian():
    model, point = LeastSquares(20), np.linspace(-1, 1, 20)
    value, gradient = TransformedObjective(model.objective, model.transform(True))(point, 1)
    residuals = model.response - model.design @ point
    assert value == pytest.approx(-0.5 * (residuals @ residuals + point @ point))
    assert_allclose(gradient, residuals @ model.design - point)
    assert model.orders == {1}


def test_the_posterior_of_a_linear_model_is_normal():
    size = 18
    model = LeastSquares(size)
    sampler = Sampler(model.objective, model.transform(True), warmup=0, draws=40_000)
    draws = sampler.run(None, np.zeros(1), np.zeros((1, size)), np.random.PCG64(1)).draws[0]
    cov = np.linalg.inv(model.information + np.eye(size))
    mean, sd = cov @ model.design.T @ model.response, np.sqrt(np.diag(cov))
    # A tuned random walk has an ESS of 0.3 / size for each draw, so these are 4 standard errors.
    assert abs((draws.mean(axis=1) - mean) / sd).max() < 0.16
    assert_allclose(draws.std(axis=1), sd, rtol=0.11)
