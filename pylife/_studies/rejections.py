"""The size and power of goodness-of-fit tests.

A bootstrap test is studied by the warp-speed method of Giacomini, Politis and White (2013): each
replication draws one bootstrap sample, and together they give the statistic's null distribution.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pylife._assessment import pvalues
from pylife._assessment.distances import NAMES, distance_statistics
from pylife._assessment.nikulin import nikulin_statistics
from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._core.optimisation.estimates import Estimates
from pylife._data.life_tests import Scheme, draw_rows
from pylife._data.rows import Rows
from pylife._estimation.batches import columns
from pylife._estimation.problem import Problem
from pylife._estimation.resampling import FAILED
from pylife._studies.estimators import solved

_BOOTSTRAP = "_bootstrap"
_TABULATED = {
    "ks": pvalues.kolmogorov_smirnov_p,
    "cvm": pvalues.cramer_von_mises_p,
    "ad": pvalues.anderson_darling_p,
}
TESTS = (*_TABULATED, "nikulin", *[name + _BOOTSTRAP for name in (*NAMES, "nikulin")])
# The statistic; how strongly it speaks against the model; and the same of the bootstrap sample.
TEST_FIELDS = ("statistic", "evidence", "resampled")


@dataclass(frozen=True)
class GoodnessTests:
    """Some tests of a maximum-likelihood fit to the samples of a scheme."""

    names: tuple[str, ...]
    cells: int
    problem: Problem
    scheme: Scheme

    def __post_init__(self) -> None:
        for name in self.names:
            statistic = checks.choice("A test", name, TESTS).removesuffix(_BOOTSTRAP)
            if statistic == "nikulin":
                checks.count("cells", self.cells, max(len(self.problem.free) + 1, 2))
                if self.cells > getattr(self.scheme, "m", self.scheme.n):
                    raise ValueError(f"cells is {self.cells}, more than {self.scheme} can fill.")
            elif self.scheme.kind != "complete" and (name in _TABULATED or "star" in name):
                usable = statistic if name in _TABULATED else "ad"
                raise ValueError(
                    f"The test {name!r} needs complete samples, which {self.scheme} does not "
                    f"give. Use {usable + _BOOTSTRAP!r} or 'nikulin'."
                )

    def records(self, rows: Rows, found: Estimates, rng: np.random.Generator) -> FloatArray:
        """(samples, tests, TEST_FIELDS), which is NaN where a fit failed."""
        records = np.full((len(found.status), len(self.names), len(TEST_FIELDS)), np.nan)
        records[:, :, :2] = self._measured(rows, found)
        good = found.status != FAILED
        if good.any() and any(name.endswith(_BOOTSTRAP) for name in self.names):
            records[good, :, 2] = self._resampled(found.values[good], rng)
        return records

    def _measured(self, rows: Rows, found: Estimates) -> FloatArray:
        """The statistic and the evidence. For a test without a bootstrap, the evidence is -p."""
        measured = np.full((len(found.status), len(self.names), 2), np.nan)
        good = found.status != FAILED
        if not good.any():
            return measured
        rows, values = rows.take(good), found.values[good]
        figures = {}
        if any(name.startswith("nikulin") for name in self.names):
            test = nikulin_statistics(self.problem, self.cells, rows, values)
            figures["nikulin"] = test.statistic, -test.p
            figures["nikulin" + _BOOTSTRAP] = test.statistic, test.evidence
        if set(self.names) - figures.keys():
            distances = distance_statistics(self.problem.specification, rows, values)
            for name, statistic in zip(NAMES, distances.T, strict=True):
                figures[name + _BOOTSTRAP] = statistic, statistic
                if name in self.names:
                    figures[name] = statistic, -_TABULATED[name](statistic, self.scheme.n)
        measured[good] = np.transpose([figures[name] for name in self.names], (2, 0, 1))
        return measured

    def _resampled(self, values: FloatArray, rng: np.random.Generator) -> FloatArray:
        """The evidence of each test in one sample from each of some fits."""
        try:
            specification = self.problem.specification
            dist = specification.family(*specification.parameters(columns(values)))
            rows = draw_rows(self.scheme, dist, rng, len(values))
        except ValueError:  # a fit's lifetimes may be infinite; the table counts the others
            if len(values) == 1:
                return np.full((1, len(self.names)), np.nan)
            return np.vstack([self._resampled(half, rng) for half in np.array_split(values, 2)])
        return self._measured(rows, solved(self.problem, rows))[..., 1]


def p_values(name: str, records: FloatArray) -> tuple[FloatArray, int]:
    """Each replication's p-value from one test's records, and the bootstrap samples behind them."""
    _, evidence, resampled = records.T
    if not name.endswith(_BOOTSTRAP):
        return -evidence, 0
    null = np.sort(resampled[~np.isnan(resampled)])
    p = (1 + null.size - np.searchsorted(null, evidence)) / (1 + null.size)
    return np.where(np.isnan(evidence) | (null.size == 0), np.nan, p), null.size
