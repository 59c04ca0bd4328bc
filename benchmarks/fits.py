"""Maximum-likelihood fits and the bootstrap, against R and the Python survival libraries."""

from collections.abc import Iterator

import lifelines
import numpy as np
import surpyval
from scipy import stats

import pylife
from benchmarks.harness import TURNS, Race, in_r, python, race
from benchmarks.likelihoods import SGLE

WEIBULL = pylife.families.weibull(1.5, 2)


def censored_weibull(size: int) -> pylife.Sample:
    return pylife.schemes.random(size, 0.3).draw(WEIBULL, seed=1)


def races() -> Iterator[Race]:
    yield _weibull(100, target=8)
    yield _weibull(10**6, target=30)
    yield from _sgle()
    yield _bootstrap()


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
