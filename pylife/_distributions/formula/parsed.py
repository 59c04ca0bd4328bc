"""A formula that has been read, ready to be evaluated in the core's arithmetic."""

import math
from dataclasses import dataclass

from pylife._core.compiler.expression import Real
from pylife._core.distributions.laws import Tails
from pylife._core.distributions.model import Parameter
from pylife._core.distributions.support import POSITIVE, Support
from pylife._distributions.formula.rewriting import Forms, plain, rewritten
from pylife._distributions.formula.syntax import Tree


@dataclass(frozen=True)
class ParsedFormula:
    """A tree with its parameters, and the support of the distribution that it describes."""

    text: str
    tree: Tree
    parameters: tuple[Parameter, ...]
    support: Support = POSITIVE

    def at(self, x: Real, *values: Real) -> Forms:
        """The formula at a time inside the support."""
        return self._rewritten(plain(x, positive=self.support == POSITIVE), values)

    def at_probability(self, u: Tails, *values: Real) -> Forms:
        """A formula in a probability, which is given with its complement and both logs."""
        return self._rewritten(Forms(u.cdf, -u.sf, u.log_cdf, positive=True), values)

    def _rewritten(self, variable: Forms, values: tuple[Real, ...]) -> Forms:
        symbols = {
            p.name: plain(value, positive=p.lower >= 0)
            for p, value in zip(self.parameters, values, strict=True)
        }
        point = {p.name: _generic(p, i) for i, p in enumerate(self.parameters)}
        return rewritten(self.tree, {**symbols, "x": variable}, point)


def _generic(parameter: Parameter, index: int) -> float:
    """A value near the typical one, at which nothing cancels by coincidence."""
    typical = parameter.typical
    return typical + min(1, parameter.upper - typical) / (2 + math.sqrt(2.1 + index))
