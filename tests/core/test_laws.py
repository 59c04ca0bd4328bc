"""Every family's functions, against reference values and against its declared CDF in mpmath."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import pylife
from pylife._core.optimisation.transforms import ParameterTransform
from validation import extended
from validation.exact import naive_cdf


def distributions(family, count, spread):
    transform = ParameterTransform(family._model.parameters, {}, 0.7)
    offsets = np.random.default_rng(3).uniform(-spread, spread, (count, transform.dimension))
    linear = [p.upper - p.lower < np.inf or p.includes_lower for p in family._model.parameters]
    ends = transform.coordinates({p.name: p.lower for p in family._model.parameters})
    least = np.fmax(0.95 * np.array(ends), -1.9)
    return [
        family(*transform.parameters_at(np.where(linear, np.clip(u, least, 0.4), u)))
        for u in offsets
    ]


def is_near_a_rounded_end(dist, x):
    """Whether an end that is computed, such as -scale / shape, has taken digits from a distance."""
    exact = [0, 1, *dist.params.values()]
    return any(abs(x - end) < 1e-3 * abs(end) and end not in exact for end in dist.support)


@pytest.mark.reference("functions_*.csv")
def test_reference_values(row):
    dist, x = pylife.family(row["family"])(**row["parameters"]), float(row["x"])
    logcdf, logsf = float(row["logcdf"]), float(row["logsf"])
    assert dist.logpdf(x) == pytest.approx(float(row["logpdf"]), rel=1e-11, abs=1e-11)
    assert dist.logcdf(x) == pytest.approx(logcdf, rel=1e-11, abs=0)
    assert dist.logsf(x) == pytest.approx(logsf, rel=1e-11, abs=0)
    inverted = dist.ppf(np.exp(logcdf)) if logcdf < logsf else dist.isf(np.exp(logsf))
    assert inverted == pytest.approx(x, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "nested", ["sine(kumaraswamy(weibull))", "power(inverse(transmuted(ngl)))"]
)
def test_nested_generators_follow_their_formula(nested):
    test_functions_follow_the_declared_formula(pylife.family(nested))


def test_functions_follow_the_declared_formula(any_family):
    for dist in distributions(any_family, 2, 0.9):
        cdf = naive_cdf(any_family, dist.params)
        if any_family.name.startswith("gamma_frailty"):  # it takes the log of 1 - (1 - exp(-1e100))
            cdf = extended.cdf_of(any_family.formula, dist.params)
        tails = [1e-110, 1e-12, 0.3]
        for x in [*dist.ppf(tails), *dist.isf(tails)]:
            room = min(abs(x), x - dist.support[0], dist.support[1] - x) if x < np.inf else 0
            if not 1e-200 < room < 1e200 or is_near_a_rounded_end(dist, x):
                continue
            # Too few digits would fail the test, and more only slow it.
            with mp.workdps(60 - 2.5 * np.log10(min(room, dist.cdf(x), dist.sf(x)))):
                lower, step = cdf(mp.mpf(x)), mp.mpf(room) * mp.mpf("1e-25")
                density, upper = (cdf(x + step) - lower) / step, 1 - lower
                exact = {"cdf": lower, "sf": upper, "pdf": density, "hazard": density / upper}
                exact |= {"logcdf": mp.log(lower), "cumhazard": -mp.log(upper)}
                exact["reversed_hazard"] = density / lower
            for name, value in exact.items():
                assert getattr(dist, name)(x) == pytest.approx(float(value), rel=1e-11, abs=1e-300)


def test_quantiles_invert_both_tails(any_family):
    p = np.r_[10.0 ** -np.array([200, 120, 60, 30, 10, 3]), np.linspace(0.02, 0.98, 600)]
    for dist in distributions(any_family, 4, 2):
        for x, log_tail in [(dist.ppf(p), dist.logcdf), (dist.isf(p), dist.logsf)]:
            inside = (abs(x) > 1e-300) & (abs(x) < 1e300)
            assert inside.any()
            assert not np.isnan(x).any()
            # Beside an end other than 0, the probability may lie between those of two floats.
            x, log_p = x[inside], np.log(p[inside])
            beside = [abs(x - end) < 1e-3 * abs(end) for end in dist.support]
            rounding = 4 * np.spacing(abs(x)) * np.logical_or(*beside)
            least, most = np.sort([log_tail(x - rounding), log_tail(x + rounding)], axis=0)
            np.testing.assert_allclose(np.clip(log_p, least, most), log_p, 1e-10)


def test_functions_are_sound_at_any_time(any_family):
    x = np.r_[5e-324, 10.0 ** np.arange(-300, 301, 5), 1.7e308]
    x = np.r_[-x[::-1], x]
    for dist in distributions(any_family, 6, 3):
        cdf, sf = dist.cdf(x), dist.sf(x)
        np.testing.assert_allclose(cdf + sf, 1, 1e-12)
        assert np.all(np.diff(cdf) >= -1e-15)
        assert np.all((dist.logpdf(x) < np.inf) | np.isin(x, dist.support))
        assert np.all((dist.logcdf(x) <= 0) & (dist.logsf(x) <= 0))
        assert np.all(dist.hazard(x) >= 0)


def test_edges_of_the_support(any_family):
    dist, nan = distributions(any_family, 1, 0.5)[0], np.nan
    lower, upper = dist.support
    x = [-np.inf, lower - 1, lower, upper, upper + 1, np.inf, nan]
    cured = dist.sf(1e300) if dist.sf(1e300) > 1e-9 else 0
    np.testing.assert_allclose(dist.cdf(x), [0, 0, 0, *[1 - cured] * 3, nan], 1e-14)
    np.testing.assert_allclose(dist.sf(x), [1, 1, 1, *[cured] * 3, nan], 1e-14)
    np.testing.assert_equal(dist.pdf(x)[[0, 1, 4, 5, 6]], [0, 0, 0, 0, nan])
    assert dist.pdf(lower) == dist.hazard(lower) >= 0
    np.testing.assert_equal(dist.ppf([-0.1, 0, 1, 1.1, nan]), [nan, lower, upper, nan, nan])
    np.testing.assert_equal(dist.isf([0, 1]), [upper, lower])


@pytest.mark.parametrize("shape", [0.5, 0.999, 1, 1.001, 3])
def test_density_at_zero_is_scipys(shape):
    with np.errstate(divide="ignore"):
        peers = {
            "weibull": stats.weibull_min(shape, scale=2).pdf(0),
            "gamma": stats.gamma(shape, scale=0.5).pdf(0),
        }
    for name, expected in peers.items():
        assert pylife.family(name)(shape, 2).pdf(0) == pytest.approx(expected, rel=1e-13, abs=0)


def test_limits_of_hazards():
    families = pylife.families
    assert families.ngl(2, 0.25).hazard([0, 1e200, np.inf]) == pytest.approx([1.5, 2, 2])
    assert families.ngl(2, 1).pdf(0) == 0
    assert families.gamma(3, 2).hazard([1e30, np.inf]) == pytest.approx([2, 2])
    assert families.sgle(1, 0, 3).hazard(1e30) == pytest.approx(2)
    assert families.thlgpl(3, 1).hazard(0) == pytest.approx(9 / 8)
    assert families.weibull([0.5, 1, 2], 4).hazard(np.inf) == pytest.approx([0, 0.25, np.inf])


@pytest.mark.parametrize("theta", [1e-9, 1e-3, 1, 800, 1e8])
@pytest.mark.parametrize("p", [1e-40, 1e-9, 0.5, 1 - 1e-12])
def test_lindley_quantile_is_lambert_w_without_its_underflow(theta, p):
    with mp.workdps(120):
        t = mp.mpf(theta)
        exact = -1 - (1 + mp.lambertw(-(t + 1) * mp.exp(-t - 1) * (1 - mp.mpf(p)), -1)) / t
    assert pylife.families.lindley(theta).ppf(p) == pytest.approx(float(exact), rel=2e-15, abs=0)


def test_a_huge_power_recovers_a_tail_that_has_underflowed():
    dist = pylife.families.kumaraswamy_lindley(theta=29.89, a=3e243, b=1.7e-4)
    with mp.workdps(900):
        exact = mp.log(1 - naive_cdf(dist.family, dist.params)(mp.mpf(25)))
    assert dist.logsf(25) == pytest.approx(float(exact), rel=1e-12)


def test_gompertz_with_a_falling_hazard_has_survivors_for_ever():
    dist = pylife.families.gompertz(shape=-1, rate=1)
    assert dist.sf(1e9) == pytest.approx(np.exp(-1))
    assert dist.isf([0.5, 0.3]) == pytest.approx([-np.log1p(np.log(0.5)), np.inf])
    assert pylife.families.gompertz(0, 2).ppf(0.5) == pytest.approx(np.log(2) / 2)
