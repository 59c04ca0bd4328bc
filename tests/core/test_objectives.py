"""The objectives and their derivatives, against plain sums of the pointwise functions."""

import multiprocessing
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import pylife
from pylife._core.compiler.expression import tracing
from pylife._core.optimisation.objectives import METHODS, SampleObjective, Samples, row_logliks
from pylife._core.optimisation.transformed import TransformedObjective
from pylife._core.optimisation.transforms import ParameterTransform
from pylife._core.sampling.metropolis import Sampler

# Around the widths of a vector, a scalar's lanes, a jet's block and a whole block.
SIZES = [1, 2, 3, 4, 5, 7, 8, 9, 15, 17, 63, 65, 127, 128, 129, 255, 257, 263, 264, 265, 513, 4100]


def mixed_sample(at=float):
    """Every kind of row, with each time t put at `at(t)`."""
    return pylife.Sample.intervals(
        [0, *map(at, [0.2, 0.5, 0.9, 1.3, 1.1, 2.0, 0.7])],
        [t and at(t) for t in [0.4, 0.2, 0.8, None, 1.3, 1.1 + 1e-9, None, 0.7]],
        weights=[1, 2, 0.5, 3, 1, 1, 1, 0],
        entry=[0, at(0.1), 0, at(0.3), 0, 0, 0, 0],
    )


def into_support(dist):
    """A map of the times from 0 to 2.5 into the support, which moves them only if it must."""
    lower, upper = max(dist.support[0], 0), dist.support[1]
    return lambda time: lower + time * min((upper - lower) / 2.5, 1)


def objective(family, sample, method="mle"):
    return SampleObjective(family._model, method).use(sample._rows().for_core())


def generic_point(family, transform):
    """Coordinates that are all different, and inside the ranges."""
    ends = transform.coordinates({p.name: p.lower for p in family._model.parameters})
    return np.fmax(np.linspace(0.3, -0.4, transform.dimension), 0.5 * np.array(ends))


def generic_values(family):
    transform = ParameterTransform(family._model.parameters, {}, 0.0)
    return np.array(transform.parameters_at(generic_point(family, transform)))


def assert_exact_derivatives(function, values):
    k, step = len(values), 1e-4
    scales = np.linspace(0.7, 1.3, k) * np.maximum(abs(values), 0.1)
    jet = function(values, scales)[:-1]
    hessian = np.zeros((k, k))
    hessian[np.tril_indices(k)] = jet[1 + k :]
    hessian += np.tril(hessian, -1).T
    assert jet[0] == pytest.approx(function(values)[0], rel=1e-12)
    for i, move in enumerate(np.diag(step * scales)):
        near, far = (
            function(values + times * move, scales) - function(values - times * move, scales)
            for times in (1, 2)
        )
        slopes = (8 * near - far)[: 1 + k] / (12 * step)
        exact = np.r_[jet[1 + i], hessian[i]]
        np.testing.assert_allclose(exact, slopes, 1e-7, 1e-7 * (1 + abs(exact).max()))


def test_likelihood_of_every_kind_of_row(any_family):
    values = generic_values(any_family)
    dist = any_family(*values)
    at = into_support(dist)
    sample, width = mixed_sample(at), at(1.1 + 1e-9) - at(1.1)
    expected = (
        dist.logcdf(at(0.4))
        + 2 * (dist.logpdf(at(0.2)) - dist.logsf(at(0.1)))
        + 0.5 * np.log(dist.cdf(at(0.8)) - dist.cdf(at(0.5)))
        + 3 * (dist.logsf(at(0.9)) - dist.logsf(at(0.3)))
        + dist.logpdf(at(1.3))
        + dist.logpdf(at(1.1) + width / 2)
        + np.log(width)
        + dist.logsf(at(2.0))
    )
    assert dist.loglik(sample) == pytest.approx(expected, rel=1e-11)
    assert_exact_derivatives(objective(any_family, sample), values)


def test_derivatives_in_the_far_tails(any_family):
    values = generic_values(any_family)
    dist = any_family(*values)
    lower, upper = dist.support
    # An end that moves with the parameters must stay clear of the finite differences.
    margin = 1e-15 if any_family._model.support.is_fixed else 0.1
    times = [dist.ppf(1e-120), dist.ppf(0.5), dist.isf(1e-120)]
    if dist.sf(np.inf) > 0:  # then it is the density that becomes tiny
        times[-1] = max(t for t in np.geomspace(1, 1e6, 100) if dist.pdf(t) > 1e-120)
    times = np.clip(times, max(lower * (1 + margin), 1e-140), min(upper * (1 - margin), 1e140))
    sample = pylife.Sample(np.tile(times, 2), [1, 1, 1, 0, 0, 0])
    expected = np.sum(dist.logpdf(times) + dist.logsf(times))
    assert dist.loglik(sample) == pytest.approx(expected, rel=1e-12)
    assert_exact_derivatives(objective(any_family, sample), values)


@pytest.mark.parametrize("lower", [1, 3, 4.5, 6, 8, 14, 100])
def test_an_interval_where_survival_has_levelled_off(lower):
    shape, rate = -4.25, 0.0125
    with mp.workdps(300):
        ends = [mp.exp(-rate / mp.mpf(shape) * mp.expm1(shape * t)) for t in (lower, lower + 1)]
        exact = float(mp.log(ends[0] - ends[1]))
    found = pylife.families.gompertz(shape, rate).loglik(
        pylife.Sample.intervals([lower], [lower + 1])
    )
    assert found == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("method", METHODS[1:])
def test_other_objectives_have_exact_derivatives(method):
    family, sample = pylife.families.tlgnh, pylife.dataset("tfp_growth")
    assert_exact_derivatives(objective(family, sample, method), generic_values(family))


@pytest.mark.parametrize("size", SIZES)
def test_any_length_stride_and_writeability(size):
    storage = np.random.default_rng(size).gamma(2, size=2 * size)
    storage.flags.writeable = False
    for name, law in [
        ("weibull", stats.weibull_min(1.5, scale=2)),
        ("gamma", stats.gamma(1.5, scale=0.5)),
    ]:
        dist = pylife.family(name)(1.5, 2)
        for x in (storage[:size], storage[::2], storage[::-2], np.broadcast_to(0.7, size)):
            np.testing.assert_allclose(dist.logsf(x), law.logsf(x), 1e-12)
            np.testing.assert_allclose(dist.isf(law.sf(x)), x, 1e-9)
            direct = SampleObjective(dist.family._model, "mle").use(Samples(x, x, None, None))
            for found in (direct([1.5, 2]), direct([1.5, 2], [1, 1])):
                assert found[0] == pytest.approx(law.logpdf(x).sum(), rel=1e-12)


def test_empty_arrays():
    for dist in (pylife.families.sgle(1, 1, 1), pylife.families.gamma(2, 1)):
        assert dist.pdf([]).shape == dist.ppf([]).shape == dist.rvs(0).shape == (0,)
    assert pylife.special.lambertw(np.empty((0, 3))).shape == (0, 3)


class UnitGamma:
    support, unit_free = (0, np.inf), False

    def log_density(self, x):
        return -x


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8, 11])
def test_chains_that_share_lanes_keep_their_own_samples(count):
    """Each row has its own number of failures, and its own gamma posterior of the rate."""
    times = np.outer(np.arange(1, count + 1), np.linspace(0.1, 2, 12))
    failed = np.arange(12) <= np.arange(count)[:, None]
    model = pylife.families.exponential._model
    transform = ParameterTransform(model.parameters, {}, 0.0, (UnitGamma(),))
    sampler = Sampler(SampleObjective(model, "mle"), transform, warmup=500, draws=20_000)
    samples = Samples(times, np.where(failed, times, np.inf), None, None)
    chains = sampler.run(samples, np.zeros(count), np.zeros((1, 1)), np.random.PCG64(1))
    rates, failures, exposure = chains.draws[:, 0], failed.sum(axis=1), times.sum(axis=1)
    np.testing.assert_allclose(rates.mean(axis=1), (failures + 1) / (exposure + 1), 0.05)
    expected = failures[:, None] * np.log(rates) - exposure[:, None] * rates
    np.testing.assert_allclose(chains.loglik, expected, 1e-12)


@pytest.mark.parametrize("componentwise", [False, True])
def test_a_lone_chain_in_every_lane_is_a_random_walk(componentwise):
    """Looking ahead must leave the exact posterior, and the exact rate of acceptance."""
    times, model = np.linspace(0.1, 2, 30), pylife.families.exponential._model
    transform = ParameterTransform(model.parameters, {}, 0.0, (UnitGamma(),))
    options = {"warmup": 1000, "draws": 400_000, "componentwise": componentwise}
    sampler = Sampler(SampleObjective(model, "mle"), transform, **options)
    samples = Samples(times, times, None, None)
    chains = sampler.run(samples, np.zeros(1), np.zeros((1, 1)), np.random.PCG64(1))
    exact, rng = stats.gamma(31, scale=1 / (times.sum() + 1)), np.random.default_rng(1)
    assert stats.kstest(chains.draws[0, 0, ::40], exact.cdf).pvalue > 0.01
    here = exact.rvs(400_000, random_state=rng)
    there = here * np.exp(chains.proposal[0, 0, 0] * rng.standard_normal(here.size))
    odds = exact.pdf(there) * there / (exact.pdf(here) * here)
    assert chains.acceptance[0, 0] == pytest.approx(np.minimum(odds, 1).mean(), abs=0.004)


def test_a_sample_with_no_posterior_leaves_its_neighbours_alone():
    times = np.array([[1.0, 2], [1, np.inf], [1, 2]])
    model = pylife.families.exponential._model
    transform = ParameterTransform(model.parameters, {}, 0.0, (UnitGamma(),))
    sampler = Sampler(SampleObjective(model, "mle"), transform, warmup=500, draws=20_000)
    samples = Samples(times, times, None, None)
    chains = sampler.run(samples, np.zeros(3), np.zeros((1, 1)), np.random.PCG64(1))
    np.testing.assert_allclose(chains.draws.mean(axis=(1, 2)), [0.75, np.nan, 0.75], 0.05)


def test_many_threads_compile_and_fit_at_once():
    sample = pylife.dataset("psychiatric")
    names = ["sine(lomax)", "half_logistic(rayleigh)", "inverse(lindley)"] * 8
    with ThreadPoolExecutor(12) as pool:
        together = list(pool.map(lambda name: pylife.fit(sample, name).loglik, names))
    assert together == [pylife.fit(sample, name).loglik for name in names[:3]] * 8


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_while_another_thread_traces_can_trace():
    is_tracing = threading.Event()

    def trace_slowly():
        with tracing():
            is_tracing.set()
            time.sleep(0.3)

    threading.Thread(target=trace_slowly).start()
    is_tracing.wait()
    child = multiprocessing.get_context("fork").Process(
        target=pylife.fit, args=([1.0, 2.0, 4.0], "sine(inverse(lomax))")
    )
    child.start()
    child.join(20)
    code = child.exitcode
    child.kill()
    assert code == 0


@pytest.mark.parametrize(
    "endless",
    [
        lambda: pylife.fit(np.linspace(1, 9, 3000), "beta(gamma)", starts=10**6),
        lambda: pylife.compare(np.linspace(1, 9, 10**5), ["beta(gamma)", "beta(ngld)"], workers=2),
        lambda: pylife.family("beta(ngld)")(1, 2, 3, 4, np.full(10**7, 5.0)).ppf(0.3),
    ],
)
def test_a_signal_stops_a_long_call(endless):
    def interrupt(*_):
        raise KeyboardInterrupt

    previous, due = signal.signal(signal.SIGALRM, interrupt), time.monotonic() + 0.5
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.5)
        with pytest.raises(KeyboardInterrupt):
            endless()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert time.monotonic() - due < 1  # polled every 50 ms; the rest allows for a busy machine


def test_the_gradient_alone_is_that_of_the_whole_jet(any_family):
    transform = ParameterTransform(any_family._model.parameters, {}, 0.4)
    point, step = generic_point(any_family, transform), 1e-5
    sample = mixed_sample(into_support(any_family(*transform.parameters_at(point))))
    function = TransformedObjective(objective(any_family, sample), transform)
    (value, gradient), whole = function(point, 1), function(point, 2)
    np.testing.assert_allclose([value, *gradient], [whole[0], *whole[1]], 1e-11, 1e-11)
    moves = step * np.eye(point.size)
    differences = [function(point + move)[0] - function(point - move)[0] for move in moves]
    np.testing.assert_allclose(gradient, np.divide(differences, 2 * step), 1e-6, 1e-6)


def test_the_loglik_of_each_kind_of_row():
    shapes, scales = np.array([0.7, 1.5, 4]), np.array([2, 1, 1.2])
    law, width = stats.weibull_min(shapes, scale=scales), (1.1 + 1e-9) - 1.1
    expected = [
        law.logcdf(0.4),
        law.logpdf(0.2) - law.logsf(0.1),
        np.log(law.cdf(0.8) - law.cdf(0.5)),
        law.logsf(0.9) - law.logsf(0.3),
        law.logpdf(1.3),
        law.logpdf(1.1 + width / 2) + np.log(width),  # of which a difference would keep 7 digits
        law.logsf(2.0),
        law.logpdf(0.7),
    ]
    model, rows = pylife.families.weibull._model, mixed_sample()._rows().for_core()
    np.testing.assert_allclose(row_logliks(model, rows, [shapes, scales]), expected, 1e-12)


def test_each_row_may_have_parameters_of_its_own():
    times, rates = np.array([1.0, 2, 3]), np.array([[0.5], [1], [4]])
    rows = Samples(times, np.array([1, np.inf, 3]), None, None)
    found = row_logliks(pylife.families.exponential._model, rows, [rates])
    np.testing.assert_allclose(found[:, 0], [np.log(0.5) - 0.5, -2, np.log(4) - 12])
