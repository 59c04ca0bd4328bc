"""An end of a formula's support, as the rewriting sees it."""

from dataclasses import dataclass

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray
from pylife._distributions.formula.trees import Point, Tree, evaluate, slope_of

# Limits are judged this near to a finite end, or at its reciprocal towards an infinite one.
NEAREST = 1e-60


@dataclass(frozen=True)
class SupportEnd:
    """The end's `tree`, and its `values` at the trial parameters. `inward` is 1 for the lower end.

    `needs_series` says that the formula loses its digits near this end unless series are used.
    """

    tree: Tree
    values: FloatArray
    inward: int
    needs_series: bool = False

    @property
    def approach(self) -> FloatArray:
        """Times ever nearer to the end, at the first of the trials."""
        distances = np.array([0.3, 0.1, 1e-2, 1e-4, 1e-8, NEAREST])
        if np.isfinite(self.values[0]):
            return self.values[0] + self.inward * distances
        return -self.inward / distances

    def is_root_of(self, tree: Tree, trials: Point) -> BoolArray:
        """At which trials the tree is a sum, linear in x, that cancels to 0 at this end."""
        is_sum = isinstance(tree, tuple) and tree[0] in ("+", "-") and tree[1] != 0.0
        if not is_sum or self.tree in (0.0, -self.inward * np.inf) or not (slope := slope_of(tree)):
            return np.zeros(len(self.values), bool)
        with np.errstate(invalid="ignore"):
            size = abs(evaluate(slope, trials) * self.values)
            is_root = abs(evaluate(tree, {**trials, "x": self.values})) < 1e-12 * size
        return is_root if np.array_equal(is_root, np.isfinite(self.values)) else is_root & False
