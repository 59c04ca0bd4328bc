"""The optimum of an estimator's objective, for a family on a bundled data set."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import pylife
from pylife._distributions.family import model_of
from validation import exact, objectives
from validation.references.optimum import Problem
from validation.references.tables import Row, as_cell

TOLERANCES = {"parameters": 2e-9, "se": 1e-5, "objective": 2e-11, "status": 0}

# Only algebra can show that there is no maximum, so these two tables give its results.
# A redundant parameter, and the value at which it is held.
_RIDGES = {"atpld": {"beta": 1.0}, "gen_inverse_weibull": {"beta": 1.0}}
# The CDF that a family tends to on a data set, and its parameters, which are all positive.
_WEIBULL = "1 - exp(-k*x**b)", "k b"  # alpha -> 0, beta -> 0
_LINDLEY_LIMIT = "1 - exp(-k*(x + x**2/2)**a)", "k a"  # b -> inf, with k = b theta^(2a)
_GOMPERTZ_BASE = "(1 - (1 - N**theta)**2)**alpha; N = 1 - exp(1 - exp(b*x))", "alpha theta b"
_LIMITS = {
    ("carbon_fibre", "alpha_power_inverse_weibull"): _WEIBULL,
    # The maximum is where alpha is too small for a double: log(alpha) = -h exp(s/b).
    ("tfp_growth", "alpha_power_inverse_weibull"): ("1 - exp(-h*exp(s*(1 - x**-b)/b))", "h s b"),
    ("appliance_failure", "kumaraswamy_lindley"): _LINDLEY_LIMIT,
    ("trade_share", "kumaraswamy_lindley"): _LINDLEY_LIMIT,
    ("psychiatric", "tlgnh"): _GOMPERTZ_BASE,  # a -> inf, with b = a c
    ("braided_cord", "tlgnh"): _GOMPERTZ_BASE,
    ("breast_cancer", "tlgnh"): ("exp(-k*x**-b)", "k b"),  # c -> inf, a -> 0 and alpha -> inf
}


def _boundaries(family: pylife.Family) -> Iterator[dict[str, float]]:
    """Each way to hold parameters on ends that belong to their ranges, from holding none."""
    choices = [
        [{}, *({p.name: end} for end in (p.lower, p.upper) if p.admits(end))]
        for p in model_of(family).parameters
    ]
    for choice in itertools.product(*choices):
        yield {name: end for held in choice for name, end in held.items()}


def best_fit(family: pylife.Family, sample: pylife.Sample, method: str) -> Row:
    ridge = _RIDGES.get(family.name, {})

    def problem(boundary: Mapping[str, float]) -> Problem:
        held = {**ridge, **boundary}
        free = {name: ends for name, ends in family.bounds.items() if name not in held}
        return Problem(exact.formula_of(family), free, sample, method, held)

    found = [(boundary, problem(boundary).search()) for boundary in _boundaries(family)]
    # A search that nears a boundary ends just below the best point on it, and so loses to it.
    boundary, (_, point) = max(found, key=lambda each: each[1][0] + 1e-7 * len(each[0]))
    best, params, errors = problem(boundary).refine(point)
    return {
        "parameters": as_cell({name: params[name] for name in family.parameters}, 10),
        "se": as_cell(errors, 6) if method in objectives.LIKELIHOODS else "",
        "objective": f"{float(objectives.sign(method) * best):.13g}",
        "status": "unidentified" if ridge else "boundary" if boundary else "converged",
    }


def compute(row: Row) -> Row:
    family, sample = pylife.family(row["family"]), pylife.dataset(row["dataset"])
    if (key := (row["dataset"], row["family"])) not in _LIMITS:
        return best_fit(family, sample, row["method"])
    formula, names = _LIMITS[key]
    limit = Problem(formula, dict.fromkeys(names.split(), (0, math.inf)), sample, row["method"])
    supremum = limit.refine(limit.search()[1])[0]
    if (
        Problem(exact.formula_of(family), family.bounds, sample, row["method"]).search()[0]
        > supremum
    ):
        raise ArithmeticError("The family does better than the limit that is given for it.")
    objective = float(objectives.sign(row["method"]) * supremum)
    return {"objective": f"{objective:.13g}", "status": "unbounded"}


def new_rows(dist: pylife.Distribution, datasets: Sequence[str]) -> Iterator[Row]:
    for dataset in datasets:
        yield {"dataset": dataset, "family": dist.family.name, "method": "mle"}
