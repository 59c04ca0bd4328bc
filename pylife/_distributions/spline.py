"""What a Royston-Parmar family is made of: its scale and its knots."""

import math
from dataclasses import dataclass
from itertools import pairwise

from pylife._base.checks import choice
from pylife._core.distributions.model import PARAMETER_LIMIT, Model
from pylife._core.distributions.splines import SCALES, spline_model

MAX_INNER_KNOTS = PARAMETER_LIMIT - 2
# Knots that are closer than this share of the whole span count as one.
LEAST_GAP = 1e-6


@dataclass(frozen=True)
class Spline:
    """A spline on the scale "hazard" or "odds". `log_knots` includes the two boundary knots."""

    name: str
    scale: str
    log_knots: tuple[float, ...]

    def __post_init__(self) -> None:
        choice("scale", self.scale, SCALES)
        if not 2 <= len(self.log_knots) <= PARAMETER_LIMIT or not are_distinct(self.log_knots):
            raise ValueError(
                f"A spline needs from 2 to {PARAMETER_LIMIT} distinct knots in increasing order, "
                f"not those at the log times {self.log_knots}."
            )

    @property
    def knots(self) -> tuple[float, ...]:
        return tuple(map(math.exp, self.log_knots))

    @property
    def source(self) -> str:
        subject = "cumulative hazard" if self.scale == "hazard" else "odds of failure"
        times = ", ".join(f"{knot:g}" for knot in self.knots)
        return f"Royston and Parmar, 2002: the log {subject} is a spline with knots at {times}"

    def build(self) -> Model:
        return spline_model(self.log_knots, self.scale)


def are_distinct(log_knots: tuple[float, ...]) -> bool:
    """Whether the knots increase, by more than rounding could account for."""
    least = max(LEAST_GAP * (log_knots[-1] - log_knots[0]), 1e-12)
    return all(least < after - before < math.inf for before, after in pairwise(log_knots))
