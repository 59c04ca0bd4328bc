"""Says when the large-sample theory behind a fit's limits fails, or the bootstrap does."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.wording import counted, listed
from pylife._core.distributions import pointwise
from pylife._core.distributions.composition import Cure
from pylife._core.distributions.model import Model
from pylife._data.sample import Sample, rows_of
from pylife._distributions.components import order_in_time
from pylife._distributions.family import structure_of
from pylife._distributions.likelihood import chunks
from pylife._distributions.structure import built, descendants, is_generated_by
from pylife._estimation.problem import Problem
from pylife._estimation.solving import Solution

# Near an end that is estimated, the tail probability is a power of the distance from it. Maximum
# likelihood is asymptotically normal only if that power is above this (Smith, 1985).
_LEAST_POWER = 2
# How far along the axis from an early quantile that power is read, the first if possible.
_DEPTHS = np.array([[100.0, 200], [6, 8]])
# A plateau has at least so many units on it. It follows so many failures within a span of its own
# length (Maller and Zhou, 1994), and leaves at most this share of the others still to fail.
_PLATEAU_UNITS, _RECENT_FAILURES, _STILL_TO_FAIL = 5, 3, 0.05


def irregularities(problem: Problem, sample: Sample, values: Sequence[float]) -> list[str]:
    """A few sentences on each reason to distrust Wald limits at a maximum."""
    model = problem.specification.model
    if model.support.is_fixed and not (
        model.log_mass_at_infinity or problem.specification.has_guesses
    ):
        return []
    found = [
        f"The {'lower' if side < 0 else 'upper'} end of the support depends on {listed(names)}, "
        f"and near it the tail is a power {power:.3g} of the distance. With a power up to "
        f"{_LEAST_POWER}, as for a Weibull shape that low, the estimates are not asymptotically "
        "normal, so standard errors and Wald limits are unreliable. A posterior is safer, and so "
        "are any profile limits that can be found."
        for side, names, power in _irregular_ends(problem, values)
    ]
    if _estimates_cure(problem):
        found.append(lacks_plateau(problem, sample, values))
    return list(filter(None, dict.fromkeys(found)))


def has_irregular_end(problem: Problem, values: Sequence[float]) -> bool:
    return any(_irregular_ends(problem, values))


def has_infinite_end(problem: Problem, values: Sequence[float]) -> bool:
    """Whether the density is infinite at an estimated end, which leads the way to a spike."""
    return any(power < 1 - 1e-6 for *_, power in _irregular_ends(problem, values))


def lacks_plateau(problem: Problem, sample: Sample, values: Sequence[float]) -> str:
    """Words for why the data cannot settle the cure fraction of any model, or else ""."""
    model, parameters = problem.specification.model, list(problem.specification.parameters(values))
    has_cure = pointwise.log_cure_fraction(model, parameters, 1)[0] > -np.inf
    # A partitioned fit has no rows to look at.
    reason = has_cure and isinstance(sample, Sample) and _why_no_plateau(model, sample, parameters)
    if not reason:
        return ""
    return (
        f"The data show no plateau: {reason}. So the cure fraction is an extrapolation, which "
        "depends on the family far more than its limits say. It needs longer follow-up."
    )


def _irregular_ends(
    problem: Problem, values: Sequence[float]
) -> Iterator[tuple[int, list[str], float]]:
    """The side of each, the free parameters that move it, and the power of its tail."""
    specification = problem.specification
    names, parameters = specification.model.names, specification.parameters(values)
    for part, side in itertools.product(specification.components, (-1, 1)):
        model, own = built(part.structure), part.values(parameters)
        moving = [
            names[position]
            for index, position in enumerate(part.positions)
            if names[position] not in problem.fixed and _moves_end(model, own, index, side)
        ]
        if moving and (power := _power_at_end(model, own, side)) <= _LEAST_POWER + 1e-6:
            yield side, moving, power


def _moves_end(model: Model, values: list[float], index: int, side: int) -> bool:
    """Whether the lower (side -1) or upper end of the support is finite and has this parameter."""
    if model.support.is_fixed:
        return False
    moved = [
        value + 1e-3 * (abs(value) or 1) if i == index else value for i, value in enumerate(values)
    ]
    end, other = (pointwise.support_ends(model, each)[side > 0] for each in (values, moved))
    return bool(np.isfinite(end) and end != other)


def _power_at_end(model: Model, values: list[float], side: int) -> float:
    """The slope of the log tail probability in the log of the distance from an end."""
    (centre,) = pointwise.quantile(model, np.array([1e-3]), values, side > 0, on_axis=True)
    for depths in _DEPTHS:
        tail = "logcdf" if side < 0 else "logsf"
        near, nearer = pointwise.evaluate(model, tail, centre + side * depths, values, 0, True)[0]
        if -math.inf < nearer < near:  # or rounding has put both on the end
            return float((near - nearer) / np.ptp(depths))
    return math.inf


def _estimates_cure(problem: Problem) -> bool:
    """Whether a cure generator has a free parameter. That is always its last."""
    names = problem.specification.model.names
    return any(
        is_generated_by(part, Cure)
        and names[first + len(built(part).names) - 1] not in problem.fixed
        for part, first in descendants(structure_of(problem.specification.family))
    )


def _why_no_plateau(model: Model, sample: Sample, values: list[float]) -> str:
    rows = rows_of(sample)
    failed, weights = rows.failed & (rows.weights > 0), rows.weights
    last_failure = rows.upper[failed].max()
    end = max(rows.lower[weights > 0].max(), last_failure)
    # A unit that outlived an inspection is on the plateau, even if that inspection found failures.
    on_plateau = weights[~rows.failed & (rows.lower > rows.lower[failed].max())].sum()
    if on_plateau < _PLATEAU_UNITS:
        return f"{counted(on_plateau, 'unit')} outlived the last failure"
    log_cured = pointwise.log_cure_fraction(model, values, 1)[0]
    ((ever_by_end,),) = pointwise.evaluate(model, "cdf", np.array([end]), values)
    if (left := 1 + ever_by_end / math.expm1(log_cured)) > _STILL_TO_FAIL:
        return f"by this fit, {left:.0%} of the failures come after the last observed time"
    if weights[failed & (rows.upper > 2 * last_failure - end)].sum() < _RECENT_FAILURES:
        return "failures go on until close to the last observed time"
    return ""


def impossible_limits(solution: Solution, table: pd.DataFrame) -> Iterator[str]:
    """Words for each bootstrap limit of a support's end that leaves part of the sample outside."""
    specification = solution.specification
    if (time_range := specification.time_range(chunks(solution.sample))) is None:
        return
    first, last = time_range
    for c, lower, upper in zip(
        specification.coefficients, table["lower"], table["upper"], strict=True
    ):
        if (c.support_end < 0 and upper > first) or (c.support_end > 0 and lower < last):
            yield (
                f"The bootstrap limits of {c.name} reach past the "
                f"{'first failure' if c.support_end < 0 else 'last time'}, which the sample rules "
                "out. Its estimate is biased towards the data, and so are they: use profile limits."
            )


def changed_places(solution: Solution, replicates: FloatArray) -> Iterator[str]:
    """Words for replicates in which a mixture's unlike components took each other's units."""
    parts = [part for part in solution.specification.components if part.is_mixed]
    if len({part.structure for part in parts}) < 2:
        return
    own, *others = order_in_time(parts, np.vstack([solution.values, replicates]))
    if count := int((np.array(others) != own).any(axis=1).sum()):
        yield (
            f"In {counted(count, 'replicate')} the components changed places in time, so the "
            "limits of their parameters span several solutions. Predictions are not affected. To "
            "follow one solution, fit again with start=fit.params."
        )
