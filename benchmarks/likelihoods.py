"""Log-likelihoods of a million points: against NumPy and numba, and against their floor."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

import pylife
from benchmarks.harness import Race, best_times, duration, python, race, timed
from pylife._core.compiler import functions as fn
from pylife._core.distributions.laws import Law
from pylife._core.distributions.model import Model
from pylife._core.optimisation.objectives import SampleObjective, Samples

SIZE = 10**6
FAMILIES = pylife.families
SGLE, TLGNH = FAMILIES.sgle(0.5, 0.6, 2.2), FAMILIES.tlgnh(2, 0.5, 0.6, 1.2)
# The calls of exp, log and sin that each log density needs at the least, for each observation.
CALLS = {
    FAMILIES.ngl(0.5, 0.75): (0, 1, 0),
    SGLE: (2, 2, 1),
    FAMILIES.ntpgld(0.5, 1.7, 1.5): (2, 2, 0),
    TLGNH: (3, 4, 0),
    FAMILIES.thlgpl(1.5, 0.9): (2, 3, 0),
    FAMILIES.weibull(1.5, 2): (1, 1, 0),
}


def sgle_kernel(x: Any, alpha: float, theta: float, lam: float) -> Any:
    cumhazard = x * (alpha + 0.5 * theta * x)
    log_base = np.log(-np.expm1(-cumhazard))
    derivative = (alpha + theta * x) * np.cos(np.pi / 2 * np.exp(lam * log_base))
    return np.log(np.pi / 2 * lam * derivative) - cumhazard + (lam - 1) * log_base


def tlgnh_kernel(x: Any, alpha: float, theta: float, a: float, c: float) -> Any:
    age = np.log1p(c * x)
    cumhazard = np.expm1(a * age)
    log_base = np.log(-np.expm1(-cumhazard))
    rest = -np.expm1(theta * log_base)
    return (
        np.log(2 * alpha * theta * a * c * rest)
        + (a - 1) * age
        - cumhazard
        + (alpha * theta - 1) * log_base
        + (alpha - 1) * np.log1p(rest)
    )


def compiled_sum(kernel: Callable[..., Any]) -> Any:
    """The kernel summed over an array in one numba loop."""
    term = numba.njit(kernel, inline="never")

    @numba.njit
    def total(x: Any, values: tuple[float, ...]) -> float:
        result = 0.0
        for point in x:
            result += term(point, *values)
        return result

    return total


def races() -> Iterator[Race]:
    yield _against_peers(SGLE, sgle_kernel)
    yield _against_peers(TLGNH, tlgnh_kernel)


def _against_peers(dist: pylife.Distribution, kernel: Callable[..., Any]) -> Race:
    x, values, loop = dist.rvs(SIZE, seed=1), tuple(dist.params.values()), compiled_sum(kernel)
    loop(x[:1], values)
    peers = {
        "NumPy": python(lambda: kernel(x, *values).sum()),
        "numba": python(lambda: loop(x, values)),
    }
    ours = python(functools.partial(dist.loglik, pylife.Sample(x)))
    return race(f"{dist.family.name} log-likelihood, n = 1e6", ours, peers, 3, 1e-10)


def floors() -> Iterator[dict[str, Any]]:
    """Each log-likelihood's time beside that of its elementary functions alone, in the cache."""
    repeats, passes, x = 8, 4, np.linspace(0.5, 1.5, 2**15)
    # A clamp keeps each value in range, and is fused with nothing. Its own time is subtracted.
    steps = [(lambda y: y, fn.minimum), (fn.exp, fn.minimum), (fn.log, fn.maximum)]
    steps.append((fn.sinc, fn.minimum))

    def chain(step: Callable[..., Any], clamp: Callable[..., Any]) -> Callable[[], Any]:
        def law(value: Any) -> Law:
            for _ in range(repeats):
                value = clamp(step(value), 1.2)
            return Law(*[value * value] * 7)

        objective = SampleObjective(Model((), "", law), "mle").use(Samples(x, x, None, None))
        return lambda: [objective([]) for _ in range(passes)]

    for dist, calls in CALLS.items():
        sides = {str(i): chain(*step) for i, step in enumerate(steps) if i == 0 or calls[i - 1]}
        sides["ours"] = functools.partial(dist.loglik, pylife.Sample(dist.rvs(SIZE, seed=1)))
        # The floor is a difference of times, so its sides alternate call by call.
        calls_in_turn = {name: functools.partial(timed, run) for name, run in sides.items()}
        times = {name: seconds for name, (seconds, _) in best_times(calls_in_turn, 300).items()}
        each = [times.get(str(i), 0) - times["0"] for i in (1, 2, 3)]
        floor = float(np.dot(calls, each)) * SIZE / (repeats * passes * x.size)
        yield {
            "family": dist.family.name,
            "exp, log, sin": ", ".join(map(str, calls)),
            "floor": duration(floor),
            "pylife": duration(times["ours"]),
            "ratio": f"{times['ours'] / floor:.2f}",
            "result": "met" if times["ours"] <= 1.5 * floor else "MISSED",
        }
