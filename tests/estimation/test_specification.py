"""All that is estimated goes through the specification, so coefficients need not be parameters.

The example is survreg's form of the Weibull: log T = mu + sigma W. Its answers are those of the
ordinary Weibull, transformed.
"""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pylife
from pylife._core.compiler.functions import exp
from pylife._core.distributions.model import Parameter
from pylife._core.optimisation.objectives import SampleObjective
from pylife._estimation.specification import Specification

WEIBULL = pylife.families.weibull
COEFFICIENTS = (
    Parameter("mu", -np.inf, typical=0.0, time_power=1, additive=True),
    Parameter("sigma"),
)
IN_COEFFICIENTS = replace(
    WEIBULL._model,
    parameters=COEFFICIENTS,
    law=lambda x, mu, sigma: WEIBULL._model.law(x, 1 / sigma, exp(mu)),
)


class LogLinear(Specification):
    name, coefficients = "log-linear", COEFFICIENTS

    def parameters(self, values, rows=None):
        mu, sigma = values
        return [1 / sigma, np.exp(mu)]

    def chain_rule(self, values, derivatives):
        (mu, sigma), (in_shape, in_scale) = values, derivatives
        return np.array([in_scale * np.exp(mu), -in_shape / np.square(sigma)])

    def objective(self, method):
        return SampleObjective(IN_COEFFICIENTS, method)


MODEL, SAMPLE = LogLinear(WEIBULL), pylife.dataset("carbon_fibre")


def converted(params):
    return [np.log(params["scale"]), 1 / params["shape"]]


@pytest.fixture(params=["mle", "mps", "cvm"])
def fits(request):
    return [pylife.fit(SAMPLE, model, request.param) for model in (MODEL, WEIBULL)]


def test_estimates_errors_and_predictions(fits):
    ours, plain = fits
    assert list(ours.params) == ["mu", "sigma"] and repr(ours).startswith("log-linear fitted")
    assert_allclose([*ours.params.values(), ours.loglik], [*converted(plain.params), plain.loglik])
    shape, scale = plain.params.values()
    assert_allclose(
        list(ours.se.values()), [plain.se["scale"] / scale, plain.se["shape"] / shape**2]
    )
    assert_allclose(list(ours.distribution.params.values()), [shape, scale])
    for quantity, at in [("sf", [1, 3]), ("ppf", 0.1), ("mean", None)]:
        assert_allclose(ours.predict(quantity, at), plain.predict(quantity, at), rtol=1e-6)


def test_bootstrap_and_goodness_of_fit(fits):
    ours, plain = (fit.bootstrap(50, seed=1) for fit in fits)
    assert_allclose(list(ours.replicates.values()), converted(plain.replicates), rtol=1e-6)
    assert_allclose(*(each.predict("sf", 2, method="bca") for each in (ours, plain)), rtol=1e-6)
    tests = (pylife.goodness_of_fit(SAMPLE, fit, bootstrap=19, seed=1) for fit in fits)
    assert_allclose(*(test.table() for test in tests), rtol=1e-6)


def test_profiles_tests_and_rankings():
    ours, plain = fits = [pylife.fit(SAMPLE, model) for model in (MODEL, WEIBULL)]
    limits, expected = (fit.interval(method="profile")[["lower", "upper"]].T for fit in fits)
    assert_allclose(limits.T, np.sort(converted(expected)), rtol=1e-6)
    nikulin = (pylife.nikulin_test(fit, bootstrap=19, seed=1).table() for fit in fits)
    assert_allclose(*nikulin, rtol=1e-6)
    test = pylife.likelihood_ratio_test(pylife.fit(SAMPLE, MODEL, fixed={"sigma": 1}), ours)
    assert test.statistic == pytest.approx(
        2 * (plain.loglik - pylife.fit(SAMPLE, "exponential").loglik)
    )
    assert list(pylife.compare(SAMPLE, ["exponential", MODEL]).fits) == [
        "log-linear",
        "exponential",
    ]


def test_posterior():
    post = pylife.posterior(SAMPLE, MODEL, draws=2000, seed=1)
    mu, sigma = (draws.ravel() for draws in post.draws.values())
    assert_allclose(post.derived("sf", 2).ravel(), np.exp(-((2 / np.exp(mu)) ** (1 / sigma))))
    # With 100 failures, weak priors leave DIC and WAIC close to AIC.
    assert_allclose([post.dic, post.waic], pylife.fit(SAMPLE, WEIBULL).aic, atol=0.5)
    assert post.predictive(seed=1).mean() == pytest.approx(SAMPLE.time.mean(), rel=0.03)


def test_study():
    arguments = WEIBULL(2, 3), pylife.schemes.type2(30, 20), "mle", 20
    options = {"at": 2, "tests": "ad_bootstrap", "seed": 1}
    ours, plain = (pylife.simulate(*arguments, family=each, **options) for each in (MODEL, WEIBULL))
    found, expected = (
        study.estimates().pivot(index="replication", columns="quantity") for study in (ours, plain)
    )
    assert_allclose(found["estimate"][["mu", "sigma"]].T, converted(expected["estimate"]), 1e-6)
    assert_allclose(found["lower"]["sf(2)"], expected["lower"]["sf(2)"], 1e-6)
    assert_allclose(ours.p_values()["p"], plain.p_values()["p"])


def test_it_is_not_saved_as_its_family(tmp_path):
    with pytest.raises(ValueError, match="no way to hold the model log-linear"):
        pylife.save(pylife.fit(SAMPLE, MODEL), tmp_path / "fit")
