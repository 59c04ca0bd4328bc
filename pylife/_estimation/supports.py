"""Refuses a sample that no member of a family could have given."""

import math
from collections.abc import Mapping

import numpy as np

from pylife._core.distributions.support import POSITIVE
from pylife._data.sample import Sample, failures_at_zero
from pylife._distributions.family import Distribution
from pylife._estimation.specification import Specification


def require_within_support(
    specification: Specification, fixed: Mapping[str, float], sample: Sample
) -> None:
    """Name the first row that lies outside the support, whatever the free coefficients."""
    zeros = failures_at_zero(sample)
    if specification.model.support == POSITIVE and not zeros.size:
        return
    members, name = _members(specification, fixed), specification.name
    lower, upper = _widest_support(specification, fixed, members)
    if zeros.size and lower == 0 and not _has_density_at(members, 0):
        raise ValueError(
            f"time in row {zeros[0] + 1} is a failure at time 0, but {name} needs positive failure "
            "times. If the unit failed before some first reading, give that interval with "
            "Sample.intervals; or use a family that allows 0, like exponential."
        )
    is_exact = sample.lower == sample.upper
    early, late = sample.upper <= lower, sample.lower >= upper
    for outside, end in (early, lower), (late, upper):
        if math.isfinite(end) and _has_density_at(members, end):
            outside &= ~(is_exact & (sample.lower == end))
    if specification.model.log_mass_at_infinity and members[0].sf(np.inf) > 0:
        late &= sample.upper < np.inf
    if (rows := np.flatnonzero((early | late) & (sample.weights > 0))).size:
        time = sample.upper[rows[0]] if early[rows[0]] else sample.lower[rows[0]]
        given = (
            " with the values in fixed"
            if fixed and not specification.model.support.is_fixed
            else ""
        )
        between = "strictly between" if time in (lower, upper) else "between"
        raise ValueError(
            f"time in row {rows[0] + 1} is {time:g}, but{given} {name} has failures only {between} "
            f"{lower:g} and {upper:g}. Check the unit of the times, or use another family."
        )


def _members(specification: Specification, fixed: Mapping[str, float]) -> list[Distribution]:
    """Two arbitrary members of the family, which avoid special cases like shape = 1."""
    members = []
    for shift in (0.83, 1.21):
        # Each coefficient has its own factor, or a ratio of two would seem to be constant.
        values = [
            min((c.typical + 0.01) * shift ** (1 + i / 3), (c.typical + c.upper) / 2)
            for i, c in enumerate(specification.coefficients)
        ]
        members.append(
            specification.distribution({**specification.named(values), **fixed}.values())
        )
    return members


def _widest_support(
    specification: Specification, fixed: Mapping[str, float], members: list[Distribution]
) -> tuple[float, float]:
    """Each end, if no free coefficient moves it, and otherwise as far as it can go."""
    one, other = (member.support for member in members)
    lower, upper = (
        a if a == b else far for a, b, far in zip(one, other, (-np.inf, np.inf), strict=True)
    )
    for c in specification.coefficients:
        if c.support_end and c.name not in fixed:
            lower, upper = (c.lower, upper) if c.support_end < 0 else (lower, c.upper)
    return lower, upper


def _has_density_at(members: list[Distribution], time: float) -> bool:
    return all(np.isfinite(member.logpdf(time)) for member in members)
