"""Schemes against known moments, and against life tests run unit by unit."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from pylife import families, schemes
from pylife._data.failure_times import mean_censoring_time

WEIBULL = stats.weibull_min(1.5, scale=2.0)
PLAN = [3, 0, 2, 0, 1]
SCHEMES = [
    schemes.complete(11),
    schemes.type1(11, 1.5),
    schemes.type2(11, 5),
    schemes.progressive(PLAN),
    schemes.progressive([1, 1, 1]),
    schemes.progressive("0*4"),
    schemes.adaptive_progressive(PLAN, 0.8),
    schemes.adaptive_progressive([3, 3, 0], 0.4),
    schemes.hybrid(11, 5, 1.4),
    schemes.hybrid(11, 5, 1.4, kind=2),
    schemes.random(11, 0.4),
]


class Cured:
    """Exponential lifetimes, except that 30% of the units never fail."""

    def cdf(self, x):
        return -0.7 * np.expm1(-x)

    def sf(self, x):
        return 1 - self.cdf(x)

    def ppf(self, p):
        return stats.expon.ppf(np.minimum(p / 0.7, 1))

    def isf(self, p):
        return self.ppf(1 - p)


def draw_rows(scheme, dist=WEIBULL, count=20_000):
    return scheme._draw_rows(dist, np.random.default_rng(1), count)


def weights(rows):
    return np.ones_like(rows.lower) if rows.weight is None else rows.weight


def summaries(rows):
    """Each test's failures, total time on test and duration."""
    weight = weights(rows)
    failures = (weight * (rows.lower == rows.upper)).sum(axis=1)
    return np.c_[failures, (weight * rows.lower).sum(axis=1), (rows.lower * (weight > 0)).max(1)]


def assert_mean(values, expected, expected_variance=0):
    error = np.sqrt(values.var(axis=0) / len(values) + expected_variance)
    assert (np.abs(values.mean(axis=0) - expected) <= 4 * error).all()


def assert_same_mean(values, others):
    assert_mean(values, others.mean(axis=0), others.var(axis=0) / len(others))


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_rows_have_the_form_that_the_engine_needs(scheme):
    rows = draw_rows(scheme, count=300)
    assert_array_equal(weights(rows).sum(axis=1), scheme.n)
    assert rows.weight is None or (rows.weight != 1).any()
    assert np.isfinite(WEIBULL.logsf(rows.lower)).all() and (rows.lower > 0).all()
    for column in (rows.lower, rows.upper, rows.weight):
        assert column is None or (column.flags.c_contiguous and column.dtype == np.float64)
    for lower, upper in zip(rows.lower, rows.upper, strict=True):
        assert (np.diff(lower[upper < np.inf]) > 0).all()
    assert_array_equal(draw_rows(scheme, count=7).lower, rows.lower[:7])


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_a_sample_is_seeded_and_accounts_for_every_unit(scheme):
    sample = scheme.draw(WEIBULL, seed=3)
    assert (sample.n, sample.kind, sample.weighted) == (scheme.n, scheme.kind, False)
    assert sample == scheme.draw(WEIBULL, seed=3) != scheme.draw(WEIBULL, seed=4)


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_a_sample_holds_what_its_rows_hold(scheme):
    rows = draw_rows(scheme, count=5)
    for i, expected in enumerate(summaries(rows)):
        own = scheme._sample(rows, i)._rows().take(None)
        assert_allclose(summaries(own)[0], expected)


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_schemes_are_values(scheme):
    assert {pickle.loads(pickle.dumps(scheme)), eval(repr(scheme), vars(schemes))} == {scheme}
    with pytest.raises(dataclasses.FrozenInstanceError):
        scheme.n = 3


def test_labels_are_short_and_unique():
    irregular = [schemes.progressive(plan * 20) for plan in ([0, 1, 2], [2, 1, 0])]
    labels = [str(scheme) for scheme in SCHEMES + irregular]
    assert len(set(labels)) == len(labels) and max(map(len, labels)) < 45
    assert str(schemes.progressive([0] * 19 + [26])) == "progressive(0*19,26)"


@pytest.mark.parametrize(
    ("scheme", "at_risk"),
    [
        (schemes.progressive(PLAN), [11, 7, 6, 3, 2]),
        (schemes.type2(9, 3), [9, 8, 7]),
        (schemes.complete(4), [4, 3, 2, 1]),
    ],
)
def test_exponential_order_statistics_have_their_known_moments(scheme, at_risk):
    times = draw_rows(scheme, stats.expon()).lower[:, : len(at_risk)]
    means = np.cumsum(1 / np.array(at_risk))
    assert_mean(times, means)
    assert_mean((times - means) ** 2, np.cumsum(1 / np.square(at_risk)))


@pytest.mark.parametrize(
    ("scheme", "stop"),
    [
        (schemes.type1(11, 1.5), lambda fifth: np.full_like(fifth, 1.5)),
        (schemes.hybrid(11, 5, 1.4), lambda fifth: np.minimum(fifth, 1.4)),
        (schemes.hybrid(11, 5, 1.4, kind=2), lambda fifth: np.maximum(fifth, 1.4)),
    ],
)
def test_stopping_rules_agree_with_censoring_whole_samples(scheme, stop):
    lives = np.sort(WEIBULL.rvs((20_000, 11), random_state=2))
    end = stop(lives[:, 4:5])
    seen = np.minimum(lives, end)
    expected = np.c_[(lives <= end).sum(axis=1), seen.sum(axis=1), seen.max(axis=1)]
    assert_same_mean(summaries(draw_rows(scheme)), expected)


def test_the_adaptive_scheme_agrees_with_a_test_run_unit_by_unit():
    def run(lives):  # in random order, so dropping the first few withdraws at random
        times, removed = [], []
        for planned in PLAN:
            times.append(min(lives))
            lives.remove(times[-1])
            removed.append(len(lives) if len(times) == 5 else planned * (times[-1] <= 0.8))
            del lives[: removed[-1]]
        return times + removed[::2]

    expected = np.array(
        [run(lives) for lives in WEIBULL.rvs((20_000, 11), random_state=2).tolist()]
    )
    rows = draw_rows(schemes.adaptive_progressive(PLAN, 0.8))
    assert_same_mean(np.c_[rows.lower[:, :5], rows.weight[:, 5:]], expected)


@pytest.mark.parametrize("share", [0.02, 0.31, 0.9])
@pytest.mark.parametrize(
    "dist", [WEIBULL, stats.lognorm(4, scale=1e-9), stats.fisk(0.5, scale=1e12), stats.uniform()]
)
def test_random_censoring_is_calibrated(dist, share):
    mean = mean_censoring_time(dist, share).item()
    censored, _ = integrate.quad(lambda u: -np.expm1(-dist.ppf(u) / mean), 0, 1, epsabs=1e-7)
    assert censored == pytest.approx(share, abs=1e-6)
    assert_mean(np.isinf(draw_rows(schemes.random(50, share), dist, 500).upper).ravel(), share)


def test_the_lower_tail_keeps_its_digits():
    first = draw_rows(schemes.type2(10**18, 1), stats.expon()).lower[:, 0]
    assert_mean(first * 1e18, 1)


def test_a_limit_beyond_the_support_leaves_harmless_slots():
    rows = draw_rows(schemes.type1(5, 7.0), stats.uniform(), 50)
    assert (rows.lower < 1).all() and (rows.weight == [1, 1, 1, 1, 1, 0]).all()


def test_a_test_may_see_no_failure():
    sample = schemes.type1(4, 1e-9).draw(WEIBULL, seed=1)
    assert (sample.failures, sample.time.tolist()) == (0, [1e-9] * 4)


def test_cured_units_are_censored_where_a_scheme_can():
    assert_mean(summaries(draw_rows(schemes.type1(10, 99.0), Cured()))[:, 0], 7)
    assert_mean(summaries(draw_rows(schemes.hybrid(10, 10, 99.0), Cured()))[:, 0], 7)
    assert_mean(summaries(draw_rows(schemes.random(10, 0.35), Cured()))[:, 0], 6.5)
    with pytest.raises(ValueError, match=r"0\.3 of its units never fail"):
        schemes.random(10, 0.2).draw(Cured())
    for scheme in (schemes.complete(99), schemes.type2(99, 98), schemes.hybrid(99, 98, 1, 2)):
        with pytest.raises(ValueError, match="never comes"):
            scheme.draw(Cured(), seed=1)


@pytest.mark.parametrize(
    ("pattern", "plan"), [("first", "5,0*3"), ("last", " (0 * 3, 5) "), ("split", [2, 0, 0, 3])]
)
def test_patterns_and_shorthand(pattern, plan):
    assert schemes.progressive(n=9, m=4, pattern=pattern) == schemes.progressive(plan, n=9, m=4)
    assert schemes.progressive(n=9, m=1, pattern=pattern).removed == (8,)


def test_a_scheme_from_a_mapping():
    settings = {"type": "hybrid", "n": 9, "m": 4, "time": 2, "kind": 2}
    assert schemes.from_mapping(settings) == schemes.hybrid(9, 4, 2.0, kind=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: schemes.complete(0), "n must be a whole number"),
        (lambda: schemes.type1(5, -1), "time must be positive"),
        (lambda: schemes.type2(5, 6), "cannot see that many"),
        (lambda: schemes.hybrid(5, 3, 1, kind=3), "kind must be"),
        (lambda: schemes.random(5, 30), r"write 0\.3"),
        (lambda: schemes.progressive([]), "empty"),
        (lambda: schemes.progressive(5), "must be a list"),
        (lambda: schemes.progressive([1, -1]), r"removed\[1\]"),
        (lambda: schemes.progressive("0*19;26"), "0\\*19;26"),
        (lambda: schemes.progressive("0*99999999999999"), "memory"),
        (lambda: schemes.progressive("0*19,26", n=45), "make 46 units"),
        (lambda: schemes.progressive(n=9, m=4), "n, m and pattern"),
        (lambda: schemes.progressive(n=9, m=4, pattern="frist"), "Did you mean 'first'"),
        (lambda: schemes.from_mapping({"n": 5}), "with a type"),
        (lambda: schemes.from_mapping({"type": "type1", "n": 5}), "needs the key 'time'"),
        (lambda: schemes.from_mapping({"type": "type1", "tme": 1}), "'tme'. Did you mean 'time'"),
        (lambda: schemes.complete(5).draw("weibull"), "dist must be a distribution"),
        (lambda: schemes.complete(50).draw(stats.norm(), seed=1), "must be 0 or more"),
        (lambda: schemes.type1(5, 1).draw(stats.gamma(-1)), "Check its parameters"),
        (lambda: schemes.complete(10**14).draw(WEIBULL), "memory"),
    ],
)
def test_an_impossible_scheme_is_refused_with_the_reason(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_each_sample_can_have_a_distribution_of_its_own(scheme):
    shapes, scales = np.array([[0.7], [1.5], [4]]), np.array([[3], [2], [0.9]])
    together = scheme._draw_rows(families.weibull(shapes, scales), np.random.default_rng(1), 3)
    rng = np.random.default_rng(1)
    for row in range(3):
        alone = scheme._draw_rows(stats.weibull_min(shapes[row, 0], scale=scales[row, 0]), rng)
        expected, found = scheme._sample(alone), scheme._sample(together, row)
        assert_allclose(found.time, expected.time, 1e-10)
        assert_array_equal(found.event, expected.event)
    with pytest.raises(ValueError, match="arrays for parameters"):
        scheme.draw(families.weibull(shapes, scales))
