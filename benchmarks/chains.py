"""Metropolis-Hastings and the NGL paper's study, against R and numba."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np

import pylife
from benchmarks.harness import Race, best_times, in_r, python, race
from benchmarks.likelihoods import SGLE, compiled_sum, sgle_kernel
from pylife import priors
from pylife._bayes.diagnostics import effective_size
from pylife._bayes.result import setup_of

NGL = pylife.families.ngl(0.5, 0.75)
PRIOR_A = {"lam": priors.gamma(8, 10), "theta": priors.gamma(10, 5)}
PRIOR_B = {"lam": priors.gamma(4, 5), "theta": priors.gamma(5, 2.5)}
DRAWS = 40_000
R_REPLICATIONS = 2  # of each design's 1,000


def races() -> Iterator[Race]:
    warnings.simplefilter("ignore", pylife.PylifeWarning)
    yield _ngl(chains=4)
    yield _ngl(chains=1)
    yield from _sgle()


def _ngl(chains: int) -> Race:
    """The time of one chain. Ours is that of the whole call, with its check that chains mixed."""
    sample = pylife.schemes.progressive("0*29,20").draw(NGL, seed=1)

    def run() -> pylife.Posterior:
        options: dict[str, Any] = {"sampler": "componentwise", "seed": 1, "workers": 1}
        return pylife.posterior(sample, "ngl", PRIOR_A, chains=chains, **options)

    def ours() -> tuple[float, Any]:
        seconds, post = python(run)()
        return seconds / chains, [draws.mean() for draws in post.draws.values()]

    loop = in_r(
        "ngl_loop",
        time=sample.time,
        removed=sample.removed,
        steps=np.diag(setup_of(run()).proposal[0]),
    )
    task = f"ngl, 12,000 sweeps, {'alone' if chains == 1 else f'each of {chains} chains'}"
    return race(task, ours, {"R loop": loop}, 50, 0.03)


def _sgle() -> Iterator[Race]:
    """The time of 1,000 effective draws of the worst parameter. The peers have no warm-up."""
    x, loglik = SGLE.rvs(100, seed=2), compiled_sum(sgle_kernel)

    def run() -> pylife.Posterior:
        return pylife.posterior(x, "sgle", priors.gamma(2, 1), DRAWS // 4, seed=1, workers=1)

    # The peers walk on the log scale, with our warm-up's result carried over to it.
    logs = np.log([draws.ravel() for draws in run().draws.values()])
    start, proposal = logs.mean(axis=1), 2.38 / np.sqrt(3) * np.linalg.cholesky(np.cov(logs))

    @numba.njit
    def walk(rng: Any) -> Any:
        draws, u, current = np.empty((3, DRAWS)), start.copy(), -np.inf
        for i in range(DRAWS):
            trial = u + (proposal * rng.standard_normal(3)).sum(axis=1)
            p = np.exp(trial)
            proposed = loglik(x, (p[0], p[1], p[2])) + (2 * trial - p).sum()
            if proposed - current > -rng.standard_exponential():
                u, current = trial, proposed
            draws[:, i] = u
        return np.exp(draws)

    walk(np.random.default_rng(0))
    results = best_times(
        {
            "pylife": python(lambda: np.array(list(run().draws.values()))),
            "numba": python(lambda: walk(np.random.default_rng(1))[:, None]),
            "metrop": in_r("metrop", time=x, start=start, proposal=proposal, draws=DRAWS),
        }
    )
    costs = {}
    for name, (seconds, draws) in results.items():
        draws = draws.reshape(DRAWS, 3).T[:, None] if name == "metrop" else draws
        np.testing.assert_allclose(draws.mean(axis=(1, 2)), np.exp(logs).mean(axis=1), 0.08)
        costs[name] = 1000 * seconds / min(map(effective_size, draws))
    for peer, target in [("metrop", 20), ("numba", 5)]:
        yield Race("sgle, 1,000 effective draws", costs["pylife"], peer, costs[peer], target)


def study_races() -> Iterator[Race]:
    """The sides take turns, a quarter of the study each, so that load falls on all alike."""
    quarters = [_study_part(n, m) for n, m in [(50, 30), (50, 40), (90, 54), (90, 72)]]
    r_time, one, two = np.sum([[seconds for seconds, _ in sides] for sides in quarters], axis=0)
    r_means, means, _ = np.mean([[answer for _, answer in sides] for sides in quarters], axis=0)
    np.testing.assert_allclose(r_means, means, 0.12)
    yield Race("the NGL paper's study, one core", one, "R", r_time * 1000 / R_REPLICATIONS, 50)
    yield Race("the same, two workers", two, "one worker", one, 1.8, halved_on_avx2=False)


def _study_part(n: int, m: int) -> list[tuple[float, Any]]:
    """The time and the mean estimates of lam: from R, from one worker, and from two."""
    patterns = ("last", "split", "first")
    schemes = [pylife.schemes.progressive(n=n, m=m, pattern=pattern) for pattern in patterns]
    bayes = [pylife.Bayes(prior, sampler="componentwise") for prior in (PRIOR_A, PRIOR_B)]

    def ours(workers: int) -> tuple[float, Any]:
        begun = time.perf_counter()
        options: dict[str, Any] = {"at": 0.5, "start": "truth", "seed": 1, "workers": workers}
        table = pylife.simulate(NGL, schemes, ["mle", "mps", *bayes], 1000, **options).table()
        means = table[table.quantity == "lam"].groupby("estimator", sort=False)["mean"].mean()
        return time.perf_counter() - begun, means

    removed = [np.asarray(scheme.draw(NGL).removed) for scheme in schemes]
    return [
        in_r("ngl_study", replications=R_REPLICATIONS, m=m, removed=removed)(),
        ours(1),
        ours(2),
    ]
