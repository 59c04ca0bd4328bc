"""Properties against reference values, closed forms and SciPy's quadrature.

The reference files were computed with mpmath, for the parameters of the five papers' tables.
"""

import csv
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import pylife
from pylife._core.distributions.closed_forms import ClosedForms
from pylife._distributions.catalogue import FAMILIES
from pylife._distributions.properties.window import DistributionBatch

pytestmark = pytest.mark.filterwarnings("error")
family = pylife.family
REFERENCE = Path(__file__).parents[1] / "reference"
CHEN = pylife.Family.from_formula(
    "chen",
    cdf="1 - exp(lam * (1 - exp(x**beta)))",
    params={"lam": (0, np.inf), "beta": (0, np.inf)},
)


def example(of):
    return of(
        *[0.6 if of.bounds[name][1] == 1 else 1.3 + 0.4 * i for i, name in enumerate(of.parameters)]
    )


def compute(row):
    params = {k: float(v) for k, v in (pair.split("=") for pair in row["parameters"].split(";"))}
    of, name = family(row["family"]), row["quantity"]
    if name == "stress_strength":
        strength, stress = (
            of(params[f"alpha{i}"], params[f"theta{i}"], params["a"], params["c"]) for i in (1, 2)
        )
        return strength.stress_strength(stress)
    dist, (kind, _, order) = of(**params), name.rpartition("_")
    if kind:
        return {"renyi": dist.entropy, "raw_moment": dist.moment}[kind](float(order))
    if name in ("q1", "q3"):
        return dist.ppf(int(name[1]) / 4)
    return getattr(dist, name.replace("variance", "var"))()


@pytest.mark.parametrize("file", sorted(path.name for path in REFERENCE.glob("properties_*.csv")))
def test_reference_values(file):
    with (REFERENCE / file).open() as lines:
        rows = list(csv.DictReader(lines))
    assert rows
    for row in rows:
        assert_allclose(compute(row), float(row["value"]), rtol=1e-10, err_msg=str(row))


@pytest.mark.parametrize(
    "name", [n for n, f in FAMILIES.items() if f._model.closed_forms != ClosedForms()]
)
def test_closed_forms_match_quadrature(name, monkeypatch):
    dist, orders = example(FAMILIES[name]), np.array([-3, -1, -0.5, 0, 0.3, 1, 2, 7])
    orders = orders if dist.support[0] >= 0 else orders[orders % 1 == 0]

    def properties():
        return np.r_[
            dist.mean(),
            dist.moment(orders),
            dist.mgf([-4, 0, 0.5, 1.3, 9]),
            dist.entropy(),
        ]

    exact = properties()
    monkeypatch.setattr(DistributionBatch, "closed_forms", ClosedForms())
    assert_allclose(properties(), exact, rtol=1e-10)


@pytest.mark.parametrize(
    "of", [*FAMILIES.values(), CHEN, family("beta(transmuted(gamma))")], ids=lambda f: f.name
)
def test_every_family_is_consistent(of):
    dist = example(of)
    t, r = dist.ppf(0.4), 0.5 if dist.support[0] >= 0 else 3
    assert_allclose(
        dist.incomplete_moment(r, t) + 0.6 * dist.conditional_moment(r, t),
        dist.moment(r),
        1e-10,
    )
    assert_allclose(
        t + 0.6 * dist.mean_residual_life(t) - 0.4 * dist.mean_inactivity_time(t),
        dist.mean(),
        1e-10,
    )
    assert_allclose(dist.stress_strength(dist), 0.5, 1e-10)
    assert dist.pdf(dist.mode()) >= dist.pdf(dist.ppf(np.linspace(1e-4, 0.999, 500))).max()
    if not any(parameter.support_end for parameter in of._model.parameters):
        assert np.linalg.eigvalsh(dist.fisher_information()).min() > -1e-9
    assert dist.entropy(0.9) > dist.entropy() > dist.entropy(1.1)


@pytest.mark.parametrize("of", [CHEN, family("sgle"), family("ngld")], ids=lambda f: f.name)
def test_definitions(of):
    dist, t = example(of), 0.6

    def integral(function, lower=0, upper=np.inf):
        upper = min(upper, dist.isf(1e-40))
        return integrate.quad(
            lambda x: function(x) * dist.pdf(x), lower, upper, epsabs=0, epsrel=1e-11
        )[0]

    mean, late = integral(lambda x: x), integral(lambda x: x, t) / dist.sf(t)
    var = integral(lambda x: (x - mean) ** 2)
    lorenz = integral(lambda x: x, 0, dist.ppf(0.3)) / mean
    for found, expected in [
        (dist.central_moment([0, 1, 5]), [1, 0, integral(lambda x: (x - mean) ** 5)]),
        ([dist.std(), dist.cv(), dist.dispersion_index()], [var**0.5, var**0.5 / mean, var / mean]),
        (dist.mgf(0.4), integral(lambda x: np.exp(0.4 * x))),
        (dist.incomplete_moment(2, t), integral(lambda x: x * x, 0, t)),
        (dist.conditional_moment(-2, t), integral(lambda x: x**-2, t) / dist.sf(t)),
        (dist.conditional_variance(t), integral(lambda x: (x - late) ** 2, t) / dist.sf(t)),
        (dist.residual_moment(2.5, t), integral(lambda x: (x - t) ** 2.5, t) / dist.sf(t)),
        (dist.reversed_residual_moment(2, t), integral(lambda x: (t - x) ** 2, 0, t) / dist.cdf(t)),
        (dist.lorenz([0, 0.3, 1]), [0, lorenz, 1]),
        (dist.bonferroni([0, 0.3, 1]), [0, lorenz / 0.3, 1]),
        (dist.entropy(), integral(lambda x: -dist.logpdf(x))),
        (dist.entropy(1 + 1e-11), dist.entropy()),
        (dist.entropy(1.0005), np.log(integral(lambda x: dist.pdf(x) ** 0.0005)) / -0.0005),
    ]:
        assert_allclose(found, expected, rtol=1e-8)


def test_modes():
    shape = np.array([0.5, 1, 1.01, 3, 1e4])
    assert_allclose(family("gamma")(shape, 2).mode(), np.maximum(shape - 1, 0) / 2, 1e-9)
    sigma = np.array([1e-4, 1, 12])
    assert_allclose(family("lognormal")(3, sigma).mode(), np.exp(3 - sigma**2), 1e-9)
    assert_allclose(family("ngl")(2, [0.3, 0.5, 0.8]).mode(), [0, 0, 0.375], 1e-9)
    assert_allclose(family("ngld")([0.05, 1], 3, 200).mode(), [199 / 0.05, 2], 1e-9)
    assert_allclose(family("gompertz")([-1, 2], 0.5).mode(), [0, np.log(4) / 2], 1e-9)


def test_fisher_information():
    shape = np.array([0.05, 2, 300])
    expected = [[[special.polygamma(1, k), -1 / 4], [-1 / 4, k / 16]] for k in shape]
    assert_allclose(family("gamma")(shape, 4).fisher_information(), expected, 1e-9)
    assert_allclose(family("lognormal")(9, 0.5).fisher_information(), np.diag([4, 8]), atol=1e-10)
    assert family("ngl")(1, 1).fisher_information()[1, 1] == np.inf
    # A proportional hazard's information is the chance of failure over its square.
    assert_allclose(family("gompertz")(-1, 0.5).fisher_information()[1, 1], -np.expm1(-0.5) * 4)


def test_order_statistics():
    dist = family("exponential")(2)
    third = dist.order_statistic(3, 7)
    assert_allclose(third.mean(), (1 / 7 + 1 / 6 + 1 / 5) / 2)
    assert_allclose(third.var(), (1 / 49 + 1 / 36 + 1 / 25) / 4)
    assert_allclose(dist.order_statistic(1, 10**6).mean(), 0.5e-6)
    for parent in (example(CHEN), example(family("kumaraswamy_lindley"))):
        ranked = parent.order_statistic(2, 5)
        assert_allclose(ranked.cdf(0.4), stats.binom.sf(1, 5, parent.cdf(0.4)))
        assert pickle.loads(pickle.dumps(ranked)) == ranked != parent.order_statistic(3, 5)


def test_stress_strength():
    lognormal, sigma = family("lognormal"), np.array([1e-5, 0.3, 1, 20])
    for mu in (-9, 0, 1e-13, 2):
        expected = stats.norm.cdf(mu / np.hypot(sigma, 1))
        assert_allclose(lognormal(mu, sigma).stress_strength(lognormal(0, 1)), expected, 1e-9)
        assert_allclose(lognormal(mu, 1).stress_strength(lognormal(0, sigma)), expected, 1e-9)
    assert_allclose(family("exponential")(2).stress_strength(family("gamma")(3, 1)), 1 / 27)


def test_arrays_broadcast():
    dist = family("sine(weibull)")([[0.7], [3]], [1, 2, 3])
    found = dist.residual_moment(np.reshape([1, 2], (2, 1, 1)), [0, 1, np.nan])
    assert found.shape == (2, 2, 3)
    assert np.isnan(found[..., 2]).all()
    assert_allclose(found[1, 0, 1], family("sine(weibull)")(0.7, 2).residual_moment(2, 1))
    assert dist.fisher_information().shape == (2, 3, 2, 2)
    assert dist.mean_residual_life(np.empty((0, 1, 1))).shape == (0, 2, 3)
    assert isinstance(example(CHEN).kurtosis(), float)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("moment", [np.nan], "r must be finite"),
        ("moment", ["2"], "r must be real"),
        ("central_moment", [1.5], "whole number"),
        ("mean_residual_life", [-1], "t must be a time"),
        ("lorenz", [50], "p must be a share"),
        ("entropy", [0], "order must be positive"),
        ("order_statistic", [4, 3], "at most n"),
        ("order_statistic", [0, 3], "r must be a whole"),
        ("stress_strength", [2.0], "stress must be a distribution"),
        ("residual_moment", [[1, 2], [1, 2, 3]], "broadcast"),
    ],
)
def test_bad_arguments(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(family("weibull")(2, 1), method)(*arguments)
