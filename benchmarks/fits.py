"""Maximum-likelihood fits and the bootstrap, against R and the Python survival libraries."""

from collections.abc import Iterator

import lifelines
import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_Mixture
from scipy import stats

import pylife
from benchmarks.harness import TURNS, Race, best_times, in_r, python, race
from benchmarks.likelihoods import SGLE

WEIBULL = pylife.families.weibull(1.5, 2)


def censored_weibull(size: int) -> pylife.Sample:
    return pylife.schemes.random(size, 0.3).draw(WEIBULL, seed=1)


def races() -> Iterator[Race]:
    yield _weibull(100, target=8)
    yield _weibull(10**6, target=30)
    yield from _sgle()
    yield _bootstrap()
    yield _mixture()


def _sgle() -> Iterator[Race]:
    x, start = SGLE.rvs(100, seed=1), SGLE.params  # a sample with one maximum, for both to find
    maxlik = {"maxLik": in_r("maxlik", time=x, start=list(start.values()))}
    local = python(lambda: pylife.fit(x, "sgle", start=start).loglik)
    yield race("sgle fit, n = 100, same start", local, maxlik, 40, 1e-7)
    searched = python(lambda: pylife.fit(x, "sgle").loglik)
    yield race("sgle fit, n = 100, global search", searched, maxlik, 5, 1e-7)


def _bootstrap() -> Race:
    times = WEIBULL.rvs(100, seed=1)
    fit = pylife.fit(times, "weibull")
    spread = python(lambda: fit.bootstrap(2000, seed=1, workers=1).replicates["shape"].std())
    bootdist = {"bootdist": in_r("bootdist", time=times)}
    return race("weibull bootstrap, 2,000 x n = 100", spread, bootdist, 50, 0.1, turns=2)


def _mixture() -> Race:
    """Every side starts from plain arrays and its own starting values."""
    family = pylife.family("mixture(weibull, weibull)")
    times = family(1.5, 1, 4, 5, 0.4).rvs(1000, seed=1)

    def with_surpyval() -> float:
        model = surpyval.MixtureModel(dist=surpyval.Weibull, m=2)
        model.fit(x=times)
        return float(np.log(model.df(times)).sum())

    def with_reliability() -> float:
        quietly = {"show_probability_plot": False, "print_results": False}
        return float(Fit_Weibull_Mixture(failures=times, **quietly).loglik)

    sides = {
        "pylife": python(lambda: pylife.fit(times, family, workers=1).loglik),
        "surpyval": python(with_surpyval),
        "reliability": python(with_reliability),
    }
    results = best_times(sides, turns=2)
    our_time, loglik = results.pop("pylife")
    for name, (_, theirs) in results.items():
        assert loglik >= theirs - 1e-9 * abs(theirs), f"{name} found a higher maximum"
    fastest = min(results, key=lambda name: results[name][0])
    return Race("two-weibull mixture, n = 1,000", our_time, fastest, results[fastest][0], 20, False)


def _weibull(size: int, target: float) -> Race:
    """Every side starts from plain arrays, and gives the log-likelihood that it reached."""
    sample = censored_weibull(size)
    time, event = np.array(sample.time), np.array(sample.event)

    def loglik(shape: float, scale: float) -> float:
        return pylife.families.weibull(shape, scale).loglik(sample)

    def with_scipy() -> float:
        data = stats.CensoredData.right_censored(time, ~event)
        return loglik(*stats.weibull_min.fit(data, floc=0)[::2])

    peers = {"survreg": in_r("survreg", time=time, event=event)}
    if size > 100:
        peers["surpyval"] = python(
            lambda: loglik(*surpyval.Weibull.fit(time, 1 - event).params[::-1])
        )
        peers["lifelines"] = python(
            lambda: lifelines.WeibullFitter().fit(time, event).log_likelihood_
        )
        peers["SciPy"] = python(with_scipy)
    ours = python(lambda: pylife.fit(pylife.Sample(time, event), "weibull", workers=1).loglik)
    task = f"censored weibull fit, n = {'100' if size == 100 else '1e6'}"
    return race(task, ours, peers, target, 1e-7, turns=TURNS if size == 100 else 1)
