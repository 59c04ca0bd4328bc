"""The status of a search, on functions whose shape is known by construction."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pylife._core.compiler.functions import exp, if_negative, log
from pylife._core.distributions.laws import Law
from pylife._core.distributions.model import Model, Parameter
from pylife._core.optimisation.objectives import SampleObjective, Samples
from pylife._core.optimisation.search import Search
from pylife._core.optimisation.transforms import ParameterTransform

POSITIVE = Parameter("a"), Parameter("b"), Parameter("c")
A_MAY_BE_ZERO = Parameter("a", includes_lower=True), *POSITIVE[1:]


def square(x):
    return x * x


def search(shape, events, parameters=POSITIVE):
    """Maximise events * (shape(a, b) - (log c - 1)^2), in which c is always well determined."""

    def law(x, a, b, c):
        return Law(*[shape(a, b) - square(log(c) - 1)] * 7)

    one = np.ones(1)
    objective = SampleObjective(Model(parameters, "", law), "mle")
    objective.use(Samples(one, one, events * one, None))
    return Search(objective, ParameterTransform(parameters, {}, 0.0)).run(np.zeros((1, 3)))


# The shape, the status, and the way that a and b diverge (or 1, if they are unidentified).
SHAPES = {
    "peak": (lambda a, b: -square(log(a) - 2) - square(log(b)), "converged", [0, 0]),
    "shallow peak": (lambda a, b: -1e-6 * square(log(a) - 2) - square(log(b)), "converged", [0, 0]),
    "distant peak": (lambda a, b: -square(log(a) - 40) - square(log(b)), "converged", [0, 0]),
    "saddle": (lambda a, b: -square(square(log(a)) - 1) - square(log(b)), "converged", [0, 0]),
    "ridge": (lambda a, b: -square(log(a) + log(b) - 3), "unidentified", [1, 1]),
    "curved ridge": (lambda a, b: -square(log(a + b) - 3), "unidentified", [1, 1]),
    "unused": (lambda a, b: -square(log(a) - 2), "unidentified", [0, 1]),
    "supremum at infinity": (lambda a, b: -1 / a - square(log(b)), "unbounded", [1, 0]),
    "supremum at zero": (lambda a, b: -b - square(log(a)), "unbounded", [0, -1]),
    "slow supremum": (lambda a, b: -exp(-0.1 * log(a)) - square(log(b)), "unbounded", [1, 0]),
    "rising ridge": (lambda a, b: -square(log(a) + log(b)) - 1 / a, "unbounded", [1, -1]),
    "no limit": (lambda a, b: log(a) - square(log(b)), "unbounded", [1, 0]),
}


@pytest.mark.parametrize("events", [5, 1e7])
@pytest.mark.parametrize("name", SHAPES)
def test_the_status_follows_the_shape_at_any_sample_size(name, events):
    shape, status, drift = SHAPES[name]
    found = search(shape, events)
    assert (found.first().status, found.drift[0].tolist()) == (status, [*drift, 0])
    assert found.values[0, 2] == pytest.approx(math.e, rel=1e-5)
    assert np.isnan(found.se[0]).all() == (status != "converged")
    assert not found.blocked[0]


def test_a_maximum_has_the_inverse_hessian_as_its_covariance():
    found = search(lambda a, b: -square(a - 2) - square(a - b), 8).first()
    assert_allclose(found.values, [2, 2, math.e])
    hessian = 8 * np.array([[4, -2, 0], [-2, 2, 0], [0, 0, 2 / math.e**2]])
    assert_allclose(found.cov, np.linalg.inv(hessian), atol=1e-12)


@pytest.mark.parametrize("towards_zero", [lambda a: -a, lambda a: -square(a)])
def test_a_boundary_is_reached_with_or_without_a_gradient(towards_zero):
    found = search(lambda a, b: towards_zero(a) - square(log(b)), 50, A_MAY_BE_ZERO).first()
    assert (found.status, found.values[0]) == ("boundary", 0)
    assert_allclose(found.se, [np.nan, 0.1, 0.1 * math.e])


def test_a_rise_that_ends_at_a_barrier_is_blocked_and_does_not_diverge():
    found = search(lambda a, b: if_negative(a - 3, a, math.nan) - square(log(b) - 1), 50)
    assert (found.first().status, found.blocked[0]) == ("unbounded", True)
    assert not found.drift.any()
    assert_allclose(found.values[0], [3, math.e, math.e], rtol=1e-4)


def test_a_function_without_a_value_fails():
    found = search(lambda a, b: log(-a - b), 50)
    assert found.first().status == "failed" and np.isnan(found.values).all()
