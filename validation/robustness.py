"""Fits every named family to many samples, in three time units, and tries to find a better fit.

It fails on a crash, a `failed` fit, NaN under the status "converged", a fit that depends on the
unit although the family has a scale, and a maximum that 200 starts find but the default misses.
"""

import argparse
import functools
import itertools
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

import pylife
from pylife._base.parallel import run_tasks
from pylife._core.optimisation.objectives import METHODS
from pylife._core.optimisation.transforms import ParameterTransform
from pylife._distributions.family import model_of
from pylife._estimation.problem import DISTANCES
from validation import exact

UNITS = (1e-6, 1e6)
MANY_STARTS = 200
# Fits are the same if their objectives are this close. Near a limit, searches stop a little apart.
SAME, SAME_AT_A_LIMIT = 1e-6, 0.3
# A rival may be this much higher than a fit that is on its way to a limit.
SHORT_OF_A_LIMIT = 1e-3

_TRUTHS = (
    pylife.families.weibull(shape=0.7, scale=30),
    pylife.families.weibull(shape=4, scale=2),
    pylife.families.lognormal(mu=1, sigma=1),
    pylife.families.loglogistic(shape=2.5, scale=0.3),
    pylife.families.gompertz(shape=0.08, rate=0.002),
    pylife.families.exp_weibull(alpha=3, beta=0.1, theta=0.2),  # a bathtub hazard
)


class Case(NamedTuple):
    label: str
    sample: pylife.Sample
    family: str
    method: str


class Outcome(NamedTuple):
    """`faults` fail the run. `remarks` tell of higher values that are not missed maxima."""

    case: Case
    status: str
    faults: list[str]
    remarks: list[str]


def rescaled(sample: pylife.Sample, unit: float) -> pylife.Sample:
    if sample.removed is not None:
        return pylife.Sample.progressive(sample.time * unit, sample.removed)
    return pylife.Sample(sample.time * unit, sample.event, weights=sample.weights)


def _scale(fit: pylife.Fit) -> float:
    return fit.n if fit.method == "wls" else 1


def maximand(fit: pylife.Fit, unit: float = 1.0) -> float:
    """The objective as something to maximise, with the time unit taken out of its densities."""
    if fit.method in DISTANCES:
        return -fit.objective / _scale(fit)
    failures = fit.sample.time[fit.sample.event]
    densities = fit.sample.failures - (np.unique(failures).size if fit.method == "mps" else 0)
    return fit.objective + densities * math.log(unit)


@functools.cache
def has_scale(name: str) -> bool:
    """Whether the family's parameters can absorb a change of time unit."""
    family = pylife.family(name)
    point = np.linspace(0.1, 0.4, len(family.parameters))
    plain, slow = (
        family(*ParameterTransform(model_of(family).parameters, {}, s).parameters_at(point))
        for s in (0, 1)
    )
    times = np.array([0.3, 1, 3])
    return bool(np.allclose(plain.cdf(times), slow.cdf(times * math.e), 1e-10, 0))


def covers(name: str, sample: pylife.Sample, unit: float = 1.0) -> bool:
    """Whether the family's support can reach past the sample's last time."""
    upper = model_of(pylife.family(name)).support.upper
    return callable(upper) or bool(sample.time.max() * unit < upper)


def _faults_in_any_unit(fit: pylife.Fit) -> Iterator[str]:
    for unit in (1.0, *[unit for unit in UNITS if covers(fit.family.name, fit.sample, unit)]):
        other = fit if unit == 1 else pylife.fit(rescaled(fit.sample, unit), fit.family, fit.method)
        figures = [other.objective, *other.params.values(), *other.se.values()]
        if other.status == "failed":
            yield f"failed in unit {unit:g}"
        if other.status == "converged" and not np.isfinite(figures).all():
            yield f"not finite in unit {unit:g}"
        allowed = SAME_AT_A_LIMIT if "unbounded" in (fit.status, other.status) else SAME
        if "without limit" in fit.message and fit.status == "unbounded":
            allowed = math.inf if other.status == "unbounded" else allowed  # a spike has no top
        if has_scale(fit.family.name) and abs(maximand(other, unit) - maximand(fit)) > allowed:
            yield f"{maximand(other, unit) - maximand(fit):+.3g} in unit {unit:g}"


def wide_search(fit: pylife.Fit) -> list[pylife.Fit]:
    """The default search, from more starts."""
    return [pylife.fit(fit.sample, fit.family, fit.method, starts=MANY_STARTS)]


def separate_searches(fit: pylife.Fit) -> list[pylife.Fit]:
    """Local searches from random starts. Unlike the default's, each goes on to its end."""
    transform = ParameterTransform(
        model_of(fit.family).parameters, {}, math.log(fit.sample.time.mean())
    )
    rng, fits = np.random.default_rng(1), []
    for spread in rng.choice([1.0, 3.0, 6.0], MANY_STARTS):
        values = transform.parameters_at(rng.uniform(-spread, spread, transform.dimension))
        start = {
            p.name: min(max(value, p.lower), p.upper)
            for p, value in zip(model_of(fit.family).parameters, values, strict=True)
        }
        if all(p.admits(start[p.name]) for p in model_of(fit.family).parameters):
            fits.append(pylife.fit(fit.sample, fit.family, fit.method, start=start))
    return fits


def objection(rival: pylife.Fit, to_beat: float) -> str:
    """Why a higher value is no missed maximum, or "" if it is one."""
    value = exact.true_height(rival.family, rival.params, rival.sample, rival.method)
    if math.isnan(value):
        return "mpmath cannot evaluate it"
    if not value / _scale(rival) > to_beat:
        return "it is rounding error"
    can_spike = rival.method not in DISTANCES and rival.status not in ("converged", "boundary")
    if can_spike and exact.has_spike(rival.family, rival.params, rival.sample):
        return "it is on a spike"
    return ""


def examine(case: Case, rivals: Callable[[pylife.Fit], list[pylife.Fit]]) -> Outcome:
    fit = pylife.fit(case.sample, case.family, case.method)
    outcome = Outcome(case, fit.status, list(_faults_in_any_unit(fit)), [])
    to_beat = maximand(fit) + (SHORT_OF_A_LIMIT if fit.status == "unbounded" else SAME)
    higher = sorted((r for r in rivals(fit) if maximand(r) > to_beat), key=maximand, reverse=True)
    # mpmath is slow, so the best of the searches that end alike stands for them all.
    for _, alike in itertools.groupby(higher, lambda r: (r.status, round(maximand(r), 1))):
        rival = next(alike)
        found = f"a point that is {maximand(rival) - maximand(fit):.2g} higher ({rival.status})"
        if not (reason := objection(rival, to_beat)):
            outcome.faults.append(f"missed {found}")
            break
        if not outcome.remarks:
            outcome.remarks.append(f"there is {found}, but {reason}")
    return outcome


def simulated_samples(seed: int) -> dict[str, pylife.Sample]:
    """Four samples of 20 to 120 units from each truth, two of them censored."""
    rng, samples = np.random.default_rng(seed), {}
    for number, (truth, share) in enumerate(itertools.product(_TRUTHS, (0, 0, 0.2, 0.5))):
        n = int(rng.integers(20, 121))
        scheme = pylife.schemes.random(n, share) if share else pylife.schemes.complete(n)
        samples[f"sample_{number}"] = scheme.draw(truth, rng)
    return samples


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m validation.robustness", description=__doc__)
    add, families = parser.add_argument, pylife.families.__all__
    add("--full", action="store_true", help="all eight estimators, not maximum likelihood alone")
    add("--simulated", type=int, metavar="SEED", help="new samples in place of the bundled data")
    add(
        "--families",
        nargs="+",
        choices=families,
        default=families,
        metavar="NAME",
        help="only these",
    )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    args = parser.parse_args(argv)
    if args.simulated is None:
        samples = {name: pylife.dataset(name) for name in pylife.datasets().index}
    elif args.simulated < 0:
        parser.error(f"--simulated needs a seed of 0 or more, not {args.simulated}.")
    else:
        samples = simulated_samples(args.simulated)
    cases = [
        Case(label, sample, family, method)
        for label, sample in samples.items()
        for family, method in itertools.product(args.families, METHODS if args.full else ["mle"])
        if (method not in DISTANCES or sample.kind == "complete") and covers(family, sample)
    ]
    rivals = wide_search if args.simulated is None else separate_searches
    # One thread, since mpmath's precision is shared by all.
    found = run_tasks(functools.partial(examine, rivals=rivals), cases, workers=1, label="Fitting")
    outcomes = []
    for outcome in found:
        outcomes.append(outcome)
        label, _, family, method = outcome.case
        for kind, lines in (("FAULT", outcome.faults), ("note", outcome.remarks)):
            if lines:
                case = f"{label} {family} {method} ({outcome.status})"
                print(f"{kind}: {case}: {'; '.join(lines)}", flush=True)
    faulty = sum(bool(outcome.faults) for outcome in outcomes)
    print(f"{len(outcomes):,} cases:", dict(Counter(outcome.status for outcome in outcomes)))
    print(f"{faulty:,} have a fault.")
    return int(bool(faulty))


if __name__ == "__main__":
    sys.exit(main())
