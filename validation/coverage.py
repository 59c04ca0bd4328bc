"""Shows by simulation that 95% intervals cover and 5% tests hold their size.

Run `python -m validation.coverage`. Every rate is of misses or false rejections, so 5% is right.
"""

import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import pylife
from pylife._assessment.nikulin import nikulin_statistics
from pylife._data.life_tests import draw_rows
from pylife._estimation.prediction import delta_limits, predicted
from pylife._estimation.problem import METHOD_NAMES, Problem
from pylife._estimation.sandwich import standard_errors
from pylife._estimation.specification import Specification
from pylife._estimation.wald import link_limits, wald_limits

LEVEL, NOMINAL = 0.95, 0.05
# In Monte Carlo standard errors. Chance alone takes one of 100 rates beyond this in 1 run of 20.
ALLOWED = 3.5
SEED = 2026
# Product spacing puts the shape about 0.3 standard errors too low at n = 200. An interval centred
# on it must then miss 6% of the time, and is held to that rate as the others are to 5%.
KNOWN_SHORTFALL = {"mps link, shape": 0.06}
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


class Model(NamedTuple):
    """A truth from a paper's study, the size of a sample, and any parameter that is known."""

    truth: pylife.Distribution
    n: int
    fixed: str | None = None


# At these sizes the normal approximation should hold. It does not for TLGNH's four parameters even
# at n = 10,000, since data determine little more of alpha and theta than their product.
MODELS = {
    "ngl": Model(pylife.families.ngl(lam=0.5, theta=0.75), 2000),
    "sgle": Model(pylife.families.sgle(alpha=0.5, theta=1.8, lam=0.5), 2000),
    "ntpgld": Model(pylife.families.ntpgld(theta=0.9, alpha=2.6, beta=1.4), 1000),
    "tlgnh": Model(pylife.families.tlgnh(alpha=2, theta=0.5, a=0.6, c=1.2), 2000, "theta"),
    "thlgpl": Model(pylife.families.thlgpl(theta=1.5, beta=0.9), 200),
}

# The name of a check, and whether it went wrong: in one replication, or in each of many.
Errors = Iterator[tuple[str, Any]]


class Sizes(NamedTuple):
    """How many samples each kind of check gets."""

    one_fit: int
    refits: int
    models: int
    replicates: int  # of a bootstrap test
    refitted_schemes: tuple[str, ...]


QUICK = Sizes(4000, 500, 2000, 39, ("30% censored",))
FULL = Sizes(4000, 500, 4000, 199, tuple(SCHEMES))


def run(sizes: Sizes) -> pd.DataFrame:
    """Return the rate of each check, its distance `z` from the `expected`, and if it `passed`."""
    return pd.concat([weibull(sizes), models(MODELS.values(), sizes.models)], ignore_index=True)


def weibull(sizes: Sizes) -> pd.DataFrame:
    """Every kind of interval and test."""
    many, few, replicates, rows = sizes.one_fit, sizes.refits, sizes.replicates, []
    for number, (label, scheme) in enumerate(SCHEMES.items()):
        rng = np.random.default_rng([SEED, number])
        errors = list(_from_standard_errors(scheme, rng, many))
        if label in sizes.refitted_schemes:
            errors += _repeated(_from_refits, scheme, rng, few, replicates)
        if label == "complete":
            errors += _repeated(_tabulated_tests, scheme, rng, 4 * few)
        rows += [(label, *check) for check in errors]
    rng = np.random.default_rng([SEED, len(SCHEMES)])
    small = _repeated(_bootstrap_nikulin, pylife.schemes.random(50, 0.3), rng, 2 * few, replicates)
    rows += [("30% censored, n = 50", *check) for check in small]
    rows += [("30% censored, n = 1000", "Nikulin, chi-square", _large_nikulin(rng, many))]
    return pd.DataFrame([judged("weibull", *row) for row in rows])


def models(chosen: Iterable[Model], count: int) -> pd.DataFrame:
    """The default intervals of each parameter, and of survival and hazard near the median."""
    rows = []
    for truth, n, fixed in chosen:
        scheme, at = pylife.schemes.random(n, 0.3), float(f"{truth.median():.2g}")
        held = [fixed] if fixed else None
        study = pylife.simulate(
            truth, scheme, "mle", count, at=at, fixed=held, start="truth", seed=SEED
        )
        label = f"30% censored, n = {n}" + (f", {fixed} known" if fixed else "")
        for name, fits in study.estimates().groupby("quantity", sort=False):
            covered = fits["truth"].between(fits["lower"], fits["upper"])
            rows.append(judged(truth.family.name, label, str(name), ~covered))
    return pd.DataFrame(rows)


def judged(family: str, sample: str, check: str, errors: Any) -> dict[str, Any]:
    """A row of the table, from whether each replication went wrong."""
    rate, count, expected = np.mean(errors), np.sum(errors), KNOWN_SHORTFALL.get(check, NOMINAL)
    binomial = stats.binom(len(errors), expected)
    # The normal score of the exact binomial mid-p, since a short run's count is far from normal.
    z = stats.norm.isf(binomial.sf(count) + binomial.pmf(count) / 2)
    figures = {"replications": len(errors), "rate": rate, "expected": expected, "z": z}
    return {
        "family": family,
        "sample": sample,
        "check": check,
        **figures,
        "passed": abs(z) < ALLOWED,
    }


def summary(table: pd.DataFrame) -> str:
    return f"{table['passed'].sum()} of {len(table)} rates are within {ALLOWED} standard errors."


def _misses(label: str, lower: Any, upper: Any) -> Errors:
    """A NaN limit counts as a miss."""
    covered = (np.asarray(lower) <= VALUES) & (np.asarray(upper) >= VALUES)
    for name, column in zip(TRUTH.params, covered.T, strict=True):
        yield f"{label}, {name}", ~column


def _from_standard_errors(scheme: Any, rng: np.random.Generator, count: int) -> Errors:
    """The intervals that need one fit, for all samples at once."""
    rows, model = draw_rows(scheme, TRUTH, rng, count), Specification(TRUTH.family)
    for method in METHOD_NAMES if scheme.kind == "complete" else ("mle", "mps"):
        problem = Problem.checked(TRUTH.family, method)
        found = problem.solve_many(rows)
        se, cov = standard_errors(problem, rows, found)
        limits = link_limits(found.values, se, LEVEL, model.ends)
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
        rows = draw_rows(scheme, TRUTH, rng, 200)
        found = nikulin_statistics(problem, 5, rows, problem.solve_many(rows).values)
        rejected.append(found.p <= NOMINAL)
    return np.concatenate(rejected)


def main() -> int:
    """Print the full simulation, and return 1 if a rate is far from what it should be."""
    small = models([Model(model.truth, 100) for model in MODELS.values()], FULL.models)
    joint = models([Model(MODELS["tlgnh"].truth, 10_000)], QUICK.models)
    measured = pd.concat([small, joint])[["family", "sample", "check", "replications", "rate"]]
    print("Where no theory gives the rate, so that it is only measured:")
    print(pylife.export(measured, "table", width=120))
    table = run(FULL)
    print(pylife.export(table, "table", width=120), summary(table), sep="\n")
    return int(not table["passed"].all())


if __name__ == "__main__":
    sys.exit(main())
