"""Lambert's W and the Lindley-type quantiles that rest on it."""

from collections.abc import Iterator

import numpy as np
from scipy import special

import pylife
from benchmarks.harness import Race, in_r, python, race

SIZE = 10**6


def races() -> Iterator[Race]:
    rng = np.random.default_rng(1)
    yield _lambert(rng.uniform(-np.exp(-1), 10, SIZE), 0)
    yield _lambert(rng.uniform(-np.exp(-1), 0, SIZE), -1)

    p, lam, theta = rng.uniform(size=SIZE), 0.5, 0.75
    dist = pylife.families.ngl(lam, theta)

    def with_scipy() -> np.ndarray:
        w = special.lambertw(-(1 - p) * np.exp(-1 / theta) / theta, -1).real
        return -(1 / theta + w) / lam

    ours = python(lambda: dist.ppf(p))
    yield race("ngl quantiles, 1e6", ours, {"SciPy": python(with_scipy)}, 10, 1e-7)


def _lambert(x: np.ndarray, branch: int) -> Race:
    ours = python(lambda: pylife.special.lambertw(x, branch)[:1000])
    lamw = {"lamW": in_r("lamw", x=x, branch=branch)}
    return race(f"Lambert W, branch {branch}, 1e6", ours, lamw, 8, 1e-12)
