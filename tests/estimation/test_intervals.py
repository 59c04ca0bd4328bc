"""Wald, link, delta and profile limits, against R's survreg, closed forms and published limits."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import pylife
from pylife._distributions.quantities import QUANTITIES
from pylife._estimation.prediction import delta_limits
from pylife._estimation.wald import link_limits

Z, CUTOFF = stats.norm.ppf(0.975), stats.chi2.ppf(0.95, 1)
CARBON, PSYCHIATRIC = pylife.dataset("carbon_fibre"), pylife.dataset("psychiatric")
AT = dict.fromkeys(["mean", "median", "cure_fraction"]) | {"ppf": [0.01, 0.9], "isf": [0.01, 0.9]}


def limits(table):
    return table[["lower", "upper"]].to_numpy()


def test_equal_to_survreg():
    """R 4.2.2: survreg's vcov, and predict(type = "uquantile", se.fit = TRUE)."""
    fit = pylife.fit(PSYCHIATRIC, "weibull")
    expected = [[0.694257524112, 1.872590531833], [27.9702711096, 76.5173257794]]
    assert_allclose(limits(fit.interval()), expected, rtol=1e-7)
    lives = [[6.42805872044, 2.61350445143, 15.81016588314], [33.54487276, 21.1405831, 53.2274102]]
    assert_allclose(fit.predict("ppf", [0.1, 0.5]), lives, rtol=1e-7)


def test_exponential_closed_forms():
    fit, failures = pylife.fit(PSYCHIATRIC, "exponential"), PSYCHIATRIC.failures
    rate, margin = failures / PSYCHIATRIC.time.sum(), np.array([-Z, Z]) / np.sqrt(failures)
    assert_allclose(limits(fit.interval(method="wald"))[0], rate * (1 + margin))
    assert_allclose(limits(fit.predict("hazard", 3))[0], rate * np.exp(margin))
    assert_allclose(limits(fit.predict("sf", 3))[0], np.exp(-3 * rate * np.exp(-margin)))
    assert_allclose(limits(fit.predict("cdf", 1e-30))[0], 1e-30 * rate * np.exp(margin))
    assert_allclose(limits(fit.predict("mean"))[0], np.exp(margin) / rate)
    assert_allclose(limits(fit.predict("mean_residual_life", 9))[0], np.exp(margin) / rate)

    def excess(ratio):
        return 2 * failures * (ratio - 1 - np.log(ratio)) - CUTOFF

    ratios = np.array([optimize.brentq(excess, 1, end) for end in (0.1, 9)])
    assert_allclose(limits(fit.interval(method="profile"))[0], rate * ratios, rtol=1e-7)
    assert_allclose(fit.profile("rate", rate * ratios)["deviance"], CUTOFF)


def test_link_follows_the_range():
    ends = [[0, 1, -np.inf, -np.inf], [1, np.inf, 2, np.inf]]
    lower, upper = link_limits(np.array([0.5, 3, 1, 1]), np.full(4, 0.5), 0.95, ends)
    assert_allclose(
        lower, [1 / (1 + np.exp(2 * Z)), 1 + 2 / np.exp(Z / 4), 2 - np.exp(Z / 2), 1 - Z / 2]
    )
    assert_allclose(
        upper, [1 / (1 + np.exp(-2 * Z)), 1 + 2 * np.exp(Z / 4), 2 - np.exp(-Z / 2), 1 + Z / 2]
    )


@pytest.mark.parametrize("name", QUANTITIES)
def test_predictions_stay_in_range_alone_and_in_a_batch(name):
    fits = [pylife.fit(CARBON.time[start::6], "weibull") for start in range(3)]
    at = AT.get(name, [0.0, 0.01, 1.5, 4.0])
    values = np.array([list(fit.params.values()) for fit in fits])
    cov = np.array([fit.cov for fit in fits])
    batch = np.stack(
        delta_limits(fits[0]._problem.specification, name, at, values, cov, 0.95), axis=-1
    )
    for fit, expected in zip(fits, batch, strict=True):
        table = fit.predict(name, at)
        assert_allclose(table, expected, rtol=1e-8)
        assert table.eval("0 <= lower <= estimate <= upper").all()
        assert name not in ("sf", "cdf") or table["upper"].max() <= 1


@pytest.mark.parametrize("method", ["link", "wald", "profile", "bootstrap", "bca"])
def test_a_fixed_parameter_has_no_width(method):
    table = pylife.fit(CARBON, "weibull", fixed={"shape": 3}).interval(method=method, seed=1)
    assert limits(table)[0].tolist() == [3, 3]
    assert (
        table.loc["scale", "lower"] < table.loc["scale", "estimate"] < table.loc["scale", "upper"]
    )


def test_ntpgld_profile_limits():
    """The limits were found independently with SciPy; the paper's Table 10 is up to 0.034 off."""
    service = pylife.fit(pylife.dataset("windshield_service"), "ntpgld").interval(method="profile")
    expected = [[0.4681, 1.5322], [0.7637, 4.6658], [1.1801, 1.5772]]
    assert_allclose(limits(service), expected, atol=5.1e-5, rtol=0)
    assert not any(service["note"])

    fit = pylife.fit(pylife.dataset("windshield_failure"), "ntpgld")
    with pytest.warns(pylife.PylifeWarning, match="second piece"):
        failure = fit.interval(method="profile")
    expected = [[0.1599, 0.9865], [0.4298, 3.7440], [1.4090, 2.1008]]
    assert_allclose(limits(failure), expected, atol=5.1e-5, rtol=0)
    assert failure.loc["alpha", "note"] == "second piece at alpha = 0"
    first = fit.profile("alpha").iloc[0]
    assert (first["value"], round(first["deviance"], 2)) == (0, 3.67)


@pytest.mark.parametrize(
    ("family", "parameter", "note", "side", "end"),
    [
        ("ngl", "theta", "upper at edge", "upper", 1),
        ("sgle", "alpha", "lower at edge", "lower", 0),
        ("lomax", "shape", "upper open", "upper", np.inf),
        ("gen_inverse_weibull", "beta", "lower open; upper open", "lower", 0),
    ],
)
def test_profile_notes(family, parameter, note, side, end):
    row = pylife.fit(CARBON, family).interval(method="profile").loc[parameter]
    assert (row["note"], row[side]) == (note, end)


@pytest.mark.parametrize("family", ["ngl", "gamma", "glfr", "exp_weibull", "burr12", "gompertz"])
def test_profile_limits_are_at_the_cutoff(family):
    fit = pylife.fit(CARBON, family)
    for name, row in fit.interval(0.9, "profile").iterrows():
        for side in {"lower", "upper"} - set(row["note"].split()):
            held = pylife.fit(CARBON, family, fixed={name: row[side]})
            assert 2 * (fit.loglik - held.loglik) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-4)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize("method", ["profile", "bootstrap"])
def test_any_time_unit(unit, method):
    def interval(times):
        options = {"replicates": 40} if method == "bootstrap" else {}
        return limits(pylife.fit(times, "sgle").interval(method=method, seed=1, **options))

    powers = np.array([[1], [2], [0]])
    assert_allclose(interval(CARBON.time * unit) * unit**powers, interval(CARBON.time), rtol=1e-5)


def test_no_made_up_limits_on_an_edge():
    fit = pylife.fit(CARBON, "ngl")
    with pytest.warns(pylife.PylifeWarning, match="edge theta = 1"):
        assert fit.interval()["lower"].isna().tolist() == [False, True]
    with pytest.warns(pylife.PylifeWarning, match="bootstrap"):
        assert np.isnan(limits(fit.predict("sf", 1))).all()
    with warnings.catch_warnings(action="error"):
        assert np.isfinite(limits(fit.predict("sf", 1, method="bootstrap", replicates=50))).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: fit.interval(95), "write 0.95"),
        (lambda fit: fit.interval(method="profil"), "Did you mean 'profile'"),
        (lambda fit: fit.interval(replicates=100), "replicates applies to"),
        (lambda fit: fit.interval(method="bca", sed=1), "Did you mean 'seed'"),
        (lambda fit: fit.predict("sf"), "needs `at`"),
        (lambda fit: fit.predict("ppf", 10), "probability"),
        (lambda fit: fit.predict("sf", [[1.0]]), "flat list"),
        (lambda fit: pylife.fit(CARBON.time * 1e-200, "weibull").predict("mean"), "nearer 1"),
        (lambda fit: fit.profile("rate"), "parameter must be one of"),
        (lambda fit: fit.profile("shape", [1, -1]), "shape > 0"),
        (lambda fit: pylife.fit(CARBON, "weibull", "cvm").profile("shape"), "method='mle'"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call(pylife.fit(CARBON, "weibull"))
