"""A formula that has been read, ready to be evaluated in the core's arithmetic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pylife._core.compiler import functions as fn
from pylife._core.compiler.calculus import Derivative
from pylife._core.compiler.expression import Real, real
from pylife._core.distributions.laws import Tails
from pylife._core.distributions.model import Parameter
from pylife._core.distributions.support import End, Support, distance
from pylife._distributions.formula import trials
from pylife._distributions.formula.ends import SupportEnd
from pylife._distributions.formula.forms import Forms, plain
from pylife._distributions.formula.rewriting import Rewriter
from pylife._distributions.formula.trees import Point, Tree, evaluate

POSITIVE_TIMES = (0.0, math.inf)


@dataclass(frozen=True)
class ParsedFormula:
    """A tree with its parameters, and the two ends of the support that it describes.

    `needs_series` says, for each end, that rewriting alone leaves too few digits there. The
    density takes the derivative of those series, which is costly, only if `density_needs_series`.
    """

    text: str
    tree: Tree
    parameters: tuple[Parameter, ...]
    ends: tuple[Tree, Tree] = POSITIVE_TIMES
    has_given_support: bool = False
    needs_series: tuple[bool, bool] = (False, False)
    density_needs_series: bool = True

    @cached_property
    def support(self) -> Support:
        def end(tree: Tree) -> End:
            if isinstance(tree, float):
                return tree
            return lambda *values: self._rewritten(tree, plain(real(1)), (None, None), values).value

        return Support(*map(end, self.ends))

    @cached_property
    def trials(self) -> Point:
        """Values of each parameter at which the formula is tried in floating point."""
        return trials.by_name(self.parameters, self.ends)

    def at(self, x: Real, *values: Real) -> Forms:
        """The formula at a time inside the support."""
        lower, upper = self.support.ends(*values)
        return self.at_distances(x, distance(x, lower), -distance(x, upper), *values)

    def at_distances(
        self, x: Real, above: Real, below: Real, *values: Real, derivative: Derivative | None = None
    ) -> Forms:
        """The same, given x - lower and upper - x."""
        lower, upper = self.ends
        minus_one = above if lower == 1.0 else -below if upper == 1.0 else None
        time = plain(x, minus_one, self.has_positive_times)
        distances = (
            None if lower == -math.inf else time if lower == 0.0 else plain(above, positive=True),
            None if upper == math.inf else plain(below, positive=True),
        )
        return self._rewritten(self.tree, time, distances, values, derivative)

    def at_probability(
        self, u: Tails, *values: Real, derivative: Derivative | None = None
    ) -> Forms:
        """A formula in a probability, which is given with its complement and both logs."""
        # Each log is written so that `log_of` can see the other tail in it, where that is tiny.
        share = Forms(u.cdf, -u.sf, fn.rare(u.sf, fn.TINY, -fn.exp(u.log_sf), u.log_cdf), True)
        rest = Forms(u.sf, -u.cdf, fn.rare(u.cdf, fn.TINY, -fn.exp(u.log_cdf), u.log_sf), True)
        return self._rewritten(self.tree, share, (share, rest), values, derivative, (0.0, 1.0))

    @property
    def has_positive_times(self) -> bool:
        lower = self.ends[0]
        least = {p.name: p.lower for p in self.parameters}
        return (lower if isinstance(lower, float) else least.get(str(lower), -1)) >= 0

    def _rewritten(
        self,
        tree: Tree,
        variable: Forms,
        distances: tuple[Forms | None, ...],
        values: Sequence[Real],
        derivative: Derivative | None = None,
        domain: tuple[Tree, Tree] | None = None,
    ) -> Forms:
        symbols = {
            p.name: plain(value, positive=p.lower >= 0)
            for p, value in zip(self.parameters, values, strict=True)
        }
        ends = tuple(
            SupportEnd(end, np.full(trials.COUNT, evaluate(end, self.trials)), inward, needs_series)
            for end, inward, needs_series in zip(
                domain or self.ends, (1, -1), self.needs_series, strict=True
            )
        )
        symbols["x"] = variable
        return Rewriter(
            symbols, self.trials, ends, distances, derivative, self.density_needs_series
        ).whole(tree)
