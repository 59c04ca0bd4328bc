import numpy as np
import pytest
from scipy import optimize

import pylife


def weibull_mle(time, event):
    def score(shape):
        powers = time**shape
        return 1 / shape + np.log(time[event]).mean() - powers @ np.log(time) / powers.sum()

    shape = optimize.brentq(score, 0.1, 20, xtol=1e-14)
    return {"shape": shape, "scale": ((time**shape).sum() / event.sum()) ** (1 / shape)}


@pytest.mark.parametrize("limit", [2.5, 0.003])
def test_a_large_fit_is_exact_and_the_same_on_any_number_of_threads(limit):
    life = 2 * np.random.default_rng(1).weibull(1.5, 200_000)
    sample = pylife.Sample(np.minimum(life, limit), life < limit)
    one, three = (pylife.fit(sample, "weibull", workers=workers) for workers in (1, 3))
    assert one.params == three.params == pytest.approx(weibull_mle(sample.time, sample.event), 1e-9)


@pytest.mark.parametrize("method", ["mle", "mps", "cvm"])
def test_a_large_search_ends_where_one_from_the_truth_does(method):
    truth = pylife.families.sgle(0.5, 0.6, 2.2)
    times = np.sort(truth.rvs(45_000, seed=1))
    fit, local = (pylife.fit(times, "sgle", method, start) for start in (None, truth.params))
    assert fit.status == "converged"
    assert fit.params == pytest.approx(local.params, rel=1e-6)


def test_a_large_truncated_and_weighted_sample():
    rng = np.random.default_rng(2)
    entry, weights = rng.uniform(0, 3, 70_000), rng.lognormal(0, 2, 70_000)
    time = entry + rng.exponential(2, entry.size)
    fit = pylife.fit(pylife.Sample(time, weights=weights, entry=entry), "exponential")
    assert fit.params["rate"] == pytest.approx(weights.sum() / (weights @ (time - entry)), 1e-11)
