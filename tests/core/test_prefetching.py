"""Whatever the lanes do, a chain is the plain random walk of its random numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pylife
from pylife._core.optimisation.objectives import SampleObjective, Samples
from pylife._core.optimisation.transforms import ParameterTransform
from pylife._core.sampling.metropolis import Sampler
from pylife._core.sampling.random_source import RandomSource

TIMES = np.linspace(0.1, 2, 12)
SAMPLE = Samples(TIMES, TIMES, None, None)


class UnitExponential:
    support, unit_free = (0, np.inf), False

    def log_density(self, x):
        return -x


def chain(name, in_lanes, **settings):
    model = pylife.family(name)._model
    size = len(model.parameters)
    transform = ParameterTransform(model.parameters, {}, 0.0, (UnitExponential(),) * size)
    sampler = Sampler(SampleObjective(model, "mle").use(SAMPLE), transform, **settings)
    samples = SAMPLE if in_lanes else None
    return sampler.run(samples, np.zeros(1), np.zeros((1, size)), np.random.PCG64(7))


@pytest.mark.parametrize("in_lanes", [False, True])
def test_the_draws_are_those_of_the_textbook_algorithm(in_lanes):
    steps, posterior = 250, stats.gamma(TIMES.size + 1, scale=1 / (TIMES.sum() + 1))
    found = chain("exponential", in_lanes, warmup=0, draws=steps)
    bits = np.random.PCG64(7)
    bits.random_raw()  # the draw for a dispersed start
    normals, neg_log_uniforms = RandomSource(bits).sample(1, steps)

    def log_density(log_rate):
        return posterior.logpdf(np.exp(log_rate)) + log_rate

    state, expected = found.mode[0, 0], []
    for normal, neg_log_uniform in zip(normals, neg_log_uniforms, strict=True):
        proposal = state + found.proposal[0, 0, 0] * normal
        if log_density(proposal) - log_density(state) > -neg_log_uniform:
            state = proposal
        expected.append(np.exp(state))
    assert 0.3 < found.acceptance[0, 0] < 0.6
    assert_allclose(found.draws[0, 0], expected, rtol=1e-12)


@pytest.mark.parametrize("componentwise", [False, True])
@pytest.mark.parametrize("name", ["weibull", "tlgnh"])  # predictions are often wrong for the last
def test_prefetching_changes_nothing_through_tuning_and_thinning(name, componentwise):
    settings = {"warmup": 300, "draws": 700, "thin": 3, "componentwise": componentwise}
    plain, prefetched = (chain(name, in_lanes, **settings) for in_lanes in (False, True))
    assert_allclose(prefetched.acceptance, plain.acceptance, rtol=0)
    assert_allclose(prefetched.draws, plain.draws, rtol=1e-8)
    assert_allclose(prefetched.loglik, plain.loglik, rtol=1e-8)
