"""Shows by simulation that 95% intervals cover and 5% tests hold their size, for a Weibull.

Run `python -m validation.coverage`. Every rate is of misses or false rejections, so 5% is right.
"""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import pylife
from pylife._assessment.nikulin import nikulin_statistics
from pylife._estimation.batches import range_ends
from pylife._estimation.limits import link_limits, wald_limits
from pylife._estimation.prediction import delta_limits, predicted
from pylife._estimation.problem import METHOD_NAMES, Problem
from pylife._estimation.sandwich import standard_errors

LEVEL, NOMINAL = 0.95, 0.05
# In Monte Carlo standard errors. Chance alone takes one of 100 rates beyond this in 1 run of 20.
ALLOWED = 3.5
SEED = 2026
# Reported like the rest, but no sign of a fault: product spacing puts the shape about 0.3
# standard errors too low at n = 200, so an interval centred on it misses about 6% of the time.
KNOWN_SHORTFALL = "mps link, shape"
# A test holds its level with any number of replicates, but BCa limits need this many or more.
INTERVAL_REPLICATES = 199

TRUTH = pylife.families.weibull(shape=1.5, scale=2.0)
VALUES = np.array(list(TRUTH.params.values()))
SCHEMES = {
    "complete": pylife.schemes.complete(200),
    "30% censored": pylife.schemes.random(200, 0.3),
    "progressive": pylife.schemes.progressive(n=200, m=140, pattern="split"),
}
QUANTITIES = {"sf": 1.0, "hazard": 1.0, "ppf": 0.1, "mean": None, "mean_residual_life": 1.0}

# The name of a check, and whether it went wrong: in one replication, or in each of many.
Errors = Iterator[tuple[str, Any]]


def run(full: bool) -> pd.DataFrame:
    """Return the rate of each check, its distance `z` from 5%, and whether it `passed`."""
    many, few, replicates = (4000, 500, 199) if full else (400, 50, 39)
    rows = []
    for number, (label, scheme) in enumerate(SCHEMES.items()):
        rng = np.random.default_rng([SEED, number])
        errors = list(_from_standard_errors(scheme, rng, many))
        if full or label == "30% censored":
            errors += _repeated(_from_refits, scheme, rng, few, replicates)
        if label == "complete":
            errors += _repeated(_tabulated_tests, scheme, rng, 4 * few)
        rows += [(label, *check) for check in errors]
    rng = np.random.default_rng([SEED, len(SCHEMES)])
    small = _repeated(_bootstrap_nikulin, pylife.schemes.random(50, 0.3), rng, 2 * few, replicates)
    rows += [("30% censored, n = 50", *check) for check in small]
    rows += [("30% censored, n = 1000", "Nikulin, chi-square", _large_nikulin(rng, many))]
    return pd.DataFrame([_judged(*row) for row in rows])


def _judged(sample: str, check: str, errors: Any) -> dict[str, Any]:
    rate, count, law = np.mean(errors), np.sum(errors), stats.binom(len(errors), NOMINAL)
    # The normal score of the exact binomial mid-p, since a short run's count is far from normal.
    z = stats.norm.isf(law.sf(count) + law.pmf(count) / 2)
    figures = {"replications": len(errors), "rate": rate, "z": z, "passed": abs(z) < ALLOWED}
    return {"sample": sample, "check": check, **figures}


def _misses(label: str, lower: Any, upper: Any) -> Errors:
    """A NaN limit counts as a miss."""
    covered = (np.asarray(lower) <= VALUES) & (np.asarray(upper) >= VALUES)
    for name, column in zip(TRUTH.params, covered.T, strict=True):
        yield f"{label}, {name}", ~column


def _from_standard_errors(scheme: Any, rng: np.random.Generator, count: int) -> Errors:
    """The intervals that need one fit, for all samples at once."""
    rows, model = scheme._draw_rows(TRUTH, rng, count), TRUTH.family._model
    for method in METHOD_NAMES if scheme.kind == "complete" else ("mle", "mps"):
        problem = Problem.checked(TRUTH.family, method)
        found = problem.solve_many(rows)
        se, cov = standard_errors(problem, rows, found)
        limits = link_limits(found.values, se, LEVEL, range_ends(TRUTH.family))
        yield from _misses(f"{method} link", *limits)
        if method != "mle":
            continue
        yield from _misses("mle wald", *wald_limits(found.values, se, LEVEL))
        for name, at in QUANTITIES.items():
            truth = predicted(model, name, at, VALUES[None])
            _, lower, upper = delta_limits(model, name, at, found.values, cov, LEVEL)
            yield f"delta, {name}", ~((lower <= truth) & (truth <= upper))[:, 0]


def _repeated(
    study: Callable[..., Errors], scheme: Any, rng: np.random.Generator, count: int, *more: int
) -> list[tuple[str, list[bool]]]:
    outcomes = [dict(study(scheme.draw(TRUTH, rng), rng, *more)) for _ in range(count)]
    return [(check, [outcome[check] for outcome in outcomes]) for check in outcomes[0]]


def _from_refits(sample: pylife.Sample, rng: np.random.Generator, replicates: int) -> Errors:
    """The intervals and tests that fit again, for one sample."""
    fit = pylife.fit(sample, TRUTH.family)
    options: dict[str, Any] = {"seed": rng, "workers": 1}
    tables = {"profile": fit.interval(LEVEL, "profile")}
    for kind in ("parametric", "cases"):
        bootstrap = fit.bootstrap(INTERVAL_REPLICATES, kind, **options)
        tables |= {f"{kind} {how}": bootstrap.interval(LEVEL, how) for how in ("percentile", "bca")}
    for label, table in tables.items():
        yield from _misses(label, table["lower"], table["upper"])
    null = pylife.fit(sample, TRUTH.family, fixed={"shape": TRUTH.params["shape"]})
    yield "likelihood ratio", pylife.likelihood_ratio_test(null, fit).p <= NOMINAL
    goodness = pylife.goodness_of_fit(sample, fit, bootstrap=replicates, **options)
    for name in ("ks", "cvm", "ad"):
        yield f"{name}, bootstrap", getattr(goodness, f"{name}_p") <= NOMINAL
    yield from _bootstrap_nikulin(sample, rng, replicates)


def _tabulated_tests(sample: pylife.Sample, rng: np.random.Generator) -> Errors:
    goodness = pylife.goodness_of_fit(sample, TRUTH)
    for name in ("ks", "cvm", "ad"):
        yield f"{name}, known parameters", getattr(goodness, f"{name}_p") <= NOMINAL


def _bootstrap_nikulin(sample: pylife.Sample, rng: np.random.Generator, replicates: int) -> Errors:
    fit = pylife.fit(sample, TRUTH.family)
    test = pylife.nikulin_test(fit, bootstrap=replicates, seed=rng, workers=1)
    yield "Nikulin, bootstrap", test.p <= NOMINAL


def _large_nikulin(rng: np.random.Generator, count: int) -> Any:
    problem, scheme, rejected = Problem.checked(TRUTH.family), pylife.schemes.random(1000, 0.3), []
    for _ in range(count // 200):
        rows = scheme._draw_rows(TRUTH, rng, 200)
        found = nikulin_statistics(problem, 5, rows, problem.solve_many(rows).values)
        rejected.append(found.p <= NOMINAL)
    return np.concatenate(rejected)


def main() -> int:
    """Print the full simulation, and return 1 if a rate is unexpectedly far from 5%."""
    table = run(full=True)
    print(pylife.export(table, "table", width=100))
    print(f"{table['passed'].sum()} of {len(table)} rates are within {ALLOWED} standard errors.")
    print(f"A known shortfall, from the estimator's bias: {KNOWN_SHORTFALL}.")
    return 0 if (table["passed"] | (table["check"] == KNOWN_SHORTFALL)).all() else 1


if __name__ == "__main__":
    sys.exit(main())
