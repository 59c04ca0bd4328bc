"""The result of a Monte Carlo study."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.results import Note, Result
from pylife._base.wording import counted, listed
from pylife._core.optimisation.estimates import STATUSES
from pylife._data.life_tests import drawn_sample
from pylife._data.sample import Sample
from pylife._estimation.resampling import FAILED
from pylife._studies import figures
from pylife._studies.cells import Cell
from pylife._studies.plan import Plan, as_list
from pylife._studies.rejections import p_values

_CELL = ("distribution", "scheme", "n")
_FIT = (*_CELL, "estimator", "quantity")
_SHOWN = ("truth", "bias", "rmse", "coverage", "length", "median_length")
_MOST_NAMED = 3  # rows, in a warning
_Keys = dict[str, Any]


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """A Monte Carlo study, from `pylife.simulate`.

    Attributes:
        seed: The seed that repeats it.
    """

    seed: int
    _plan: Plan
    _records: tuple[FloatArray, ...]  # (replications, width) for each cell

    @property
    def replications(self) -> int:
        """How many samples were drawn for each distribution and scheme."""
        return self._plan.replications

    def table(self, statuses: str | Iterable[str] | None = None) -> pd.DataFrame:
        """Return a row for each distribution, scheme, estimator and quantity.

        Each figure has its Monte Carlo standard error in a column that ends in `_se`. The column
        `estimates` counts the fits behind mean to mrab, and `intervals` those behind lower to
        coverage. `coverage_all` is over all `replications`, and a missing interval does not cover.
        `median` and `median_length` stay sound where a few replications dominate a mean of the
        row, and `dominant` counts those.

        Args:
            statuses: Average only the fits with these statuses, such as "converged". By default
                every fit that has an estimate takes part. The counts by status are always of all.

        A study of nothing but tests gives `rejections()`.
        """
        if statuses is None:
            return self._table.copy()
        return self._summarised(as_list("statuses", statuses))

    def estimates(self) -> pd.DataFrame:
        """Return every replication's estimate, limits and status, and a chain's rough `ess`."""
        frames = []
        for keys, truth, records in self._fits():
            estimate, lower, upper, status, ess = records.T
            found = {"truth": truth, "estimate": estimate, "lower": lower, "upper": upper}
            found |= {"status": np.take(STATUSES, status.astype(int)), "ess": ess}
            frames.append(keys | found)
        return self._stacked(frames, "estimators")

    def rejections(self) -> pd.DataFrame:
        """Return the `rate` at which each test rejects: its size if the fitted family is true.

        `tested` counts the replications that have a p-value, and `resamples` the bootstrap
        samples that those rest on.
        """
        rows = []
        for keys, records in self._tests():
            p, resamples = p_values(keys["test"], records)
            p = p[~np.isnan(p)]
            counts = {"replications": len(records), "tested": p.size, "resamples": resamples}
            for level in self._plan.significance:
                rate, error = figures.average((p <= level).astype(float))
                rows.append(keys | {"significance": level, "rate": rate, "rate_se": error} | counts)
        _require(rows, "tests")
        return pd.DataFrame(rows)

    def p_values(self) -> pd.DataFrame:
        """Return the statistic and p-value of each test in every replication."""
        frames = [
            keys | {"statistic": records[:, 0], "p": p_values(keys["test"], records)[0]}
            for keys, records in self._tests()
        ]
        return self._stacked(frames, "tests")

    def sample(self, replication: int, scheme: int = 0, dist: int = 0) -> Sample:
        """Draw one replication's sample again. All three are positions, counted from 0."""
        cells = self._plan.cells
        schemes = len(self._codes()[1])
        replication = _position("replication", replication, self.replications)
        first = _position("dist", dist, len(cells) // schemes) * schemes
        cell = cells[first + _position("scheme", scheme, schemes)]
        batch, row = divmod(replication, cell.batch_size)
        return drawn_sample(cell.scheme, cell.draw(cell.streams(self.seed, batch), row + 1), row)

    @property
    def _is_grid(self) -> bool:
        return len(self._plan.cells) > 1

    @functools.cached_property
    def _table(self) -> pd.DataFrame:
        """Kept, since printing, plots and reports each ask for it several times."""
        return self._summarised(STATUSES)

    @functools.cached_property
    def _dominated(self) -> list[dict[str, list[int]]]:
        """For each row of the table, the means that a few replications dominate, and those."""
        statuses = range(len(STATUSES))
        return [figures.dominated(fits, truth, statuses) for _, truth, fits in self._fits()]

    def _summarised(self, statuses: Iterable[str]) -> pd.DataFrame:
        codes = [STATUSES.index(checks.choice("statuses", name, STATUSES)) for name in statuses]
        rows = [key | figures.performance(fits, truth, codes) for key, truth, fits in self._fits()]
        return pd.DataFrame(rows)[[*_FIT, *figures.COLUMNS]] if rows else self.rejections()

    def _cells(self) -> Iterator[tuple[_Keys, Cell, FloatArray, FloatArray]]:
        for cell, records in zip(self._plan.cells, self._records, strict=True):
            keys = dict(zip(_CELL, (*cell.label, cell.scheme.n), strict=True))
            yield keys, cell, *cell.split(records)

    def _fits(self) -> Iterator[tuple[_Keys, float, FloatArray]]:
        for keys, cell, fits, _ in self._cells():
            for i, estimator in enumerate(cell.estimators):
                for j, (name, truth) in enumerate(cell.truths.items()):
                    yield keys | {"estimator": estimator, "quantity": name}, truth, fits[:, i, j]

    def _tests(self) -> Iterator[tuple[_Keys, FloatArray]]:
        for keys, cell, _, tests in self._cells():
            family = cell.tests.problem.specification.name
            for i, name in enumerate(cell.tests.names):
                yield keys | {"family": family, "test": name}, tests[:, i]

    def _stacked(self, frames: list[_Keys], argument: str) -> pd.DataFrame:
        _require(frames, argument)
        numbers = {"replication": np.arange(self.replications)}
        return pd.concat([pd.DataFrame(numbers | frame) for frame in frames], ignore_index=True)

    def _dominance(self) -> list[str]:
        """A paragraph on the means that rest on a few replications, if there are any."""
        cases = []
        rows = zip(self._fits(), self._dominated, strict=True)
        for (keys, _, _), means in sorted(rows, key=lambda row: -len(row[1])):  # the worst first
            if means:
                first, *others = dict.fromkeys(itertools.chain(*means.values()))
                more = f" and {len(others):,} more" if others else ""
                cell = f" under {keys['distribution']}, {keys['scheme']}" if self._is_grid else ""
                row = f"{keys['quantity']} by {keys['estimator']}{cell}"
                cases.append(f"{listed(means)} of {row} (replication {first}{more})")
        if not cases:
            return []
        if (unnamed := len(cases) - _MOST_NAMED) > 0:
            cases[_MOST_NAMED:] = [f"and those of {counted(unnamed, 'more row')} (column dominant)"]
        return [
            f"A few extreme replications dominate some means: {'; '.join(cases)}. Such a mean "
            "and its standard error can change greatly with the seed, so read the columns median "
            "and median_length instead."
        ]

    def _missing_results(self) -> list[str]:
        """A sentence for each kind of result that some replications could not give."""
        missing = [np.isnan(fits[..., 0]).any(axis=2) for _, _, fits, _ in self._cells()]
        untested = [np.isnan(p_values(keys["test"], tests)[0]) for keys, tests in self._tests()]
        kinds: dict[str, list[Any]] = {"fits lack an estimate": missing}
        kinds["tests have no p-value"] = untested
        return [
            f"{lost:,} of {sum(mask.size for mask in masks):,} {problem}. The tables count them, "
            "and their figures rest on the others."
            for problem, masks in kinds.items()
            if (lost := sum(int(mask.sum()) for mask in masks))
        ]

    def _codes(self) -> list[dict[str, str]]:
        """Short names to print for the distributions and for the schemes, if there are several."""
        codes = []
        for index, letter in enumerate("DS"):
            labels = list(dict.fromkeys(cell.label[index] for cell in self._plan.cells))
            numbered = {label: f"{letter}{i}" for i, label in enumerate(labels, 1)}
            codes.append(numbered if len(labels) > 1 else {labels[0]: ""})
        return codes

    def _heading(self) -> str:
        title = f"Monte Carlo study: {counted(self.replications, 'replication')}, seed {self.seed}"
        legend = [f"{code} {label}" for codes in self._codes() for label, code in codes.items()]
        return "\n".join([title, *map(str.strip, legend)])

    def _shown(self) -> pd.DataFrame:
        table, (dists, schemes) = self.table(), self._codes()
        table["cell"] = table["distribution"].map(dists) + table["scheme"].map(schemes)
        keys = ["cell"] if self._is_grid else []
        if "test" in table:
            return table.set_index([*keys, "test"])[["significance", "rate", "rate_se", "tested"]]
        return table.set_index([*keys, "estimator", "quantity"])[list(_SHOWN)]

    def _notes(self) -> list[Note]:
        notes, table = warnings_of(self), self.table()
        if "test" in table:
            return [Note(note, "warning") for note in notes]
        shares = table[list(STATUSES[1:FAILED])].mean() / self.replications
        if odd := [f"{name} ({share:.2%})" for name, share in shares.items() if share]:
            notes.append(f"The figures include fits whose status is {' or '.join(odd)}.")
        if (table["intervals"] < table["estimates"]).any():
            notes.append("Length and coverage rest on the fits that have an interval; some do not.")
        if table["unmixed"].any():
            notes.append(
                f"Some chains are worth fewer than {figures.FEWEST_EFFECTIVE_DRAWS} independent "
                "draws (column unmixed). Raise draws or thin."
            )
        legend = "table() has every figure, its standard error and the counts."
        if self._plan.cells[0].tests.names:
            legend += " rejections() has the tests."
        return [*[Note(note, "warning") for note in notes], Note(legend, "legend")]


def plan_of(study: Study) -> Plan:
    return study._plan


def dominated_means(study: Study) -> list[dict[str, list[int]]]:
    return study._dominated


def warnings_of(study: Study, about_means: bool = True) -> list[str]:
    """The reasons not to take the figures as they stand."""
    return [*study._missing_results(), *(study._dominance() if about_means else ())]


def _require(rows: list[Any], argument: str) -> None:
    if not rows:
        raise ValueError(f"This study has no results of {argument}. Give some to pylife.simulate.")


def _position(name: str, value: int, size: int) -> int:
    if (position := checks.count(name, value, 0)) >= size:
        raise ValueError(f"{name} must be from 0 to {size - 1}, not {value}.")
    return position
