"""The rows of a comparison with R, and the report that holds them."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from pylife._base.lazy import pd
from pylife._base.results import Result
from pylife._base.text import paragraph

AGREE = "agree"
DISAGREE = "DISAGREE"
R_SHORT = "R stopped short"
R_FAILED = "R failed"
NOT_COMPARABLE = "not comparable"
NOT_CHECKED = "not checked"

_LINE = "{:<21} {:>13} {:>13} {:>7} {:>6} {}"


class ReportRow(NamedTuple):
    """One quantity on both sides. `source` is "live", "recorded", or "" if R gave nothing."""

    check: str
    quantity: str
    pylife: float
    r: float
    difference: float
    tolerance: float
    verdict: str
    source: str


@dataclass
class ReportSection:
    """Collects the rows and notes of one check."""

    check: str
    source: str = "live"
    rows: list[ReportRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def compare(
        self, quantity: str, ours: Any, theirs: Any, tolerance: Any, otherwise: str = DISAGREE
    ) -> bool:
        """Add a row that agrees if the values are within tolerance, and say whether it does."""
        ours, theirs, tolerance = map(scalar, (ours, theirs, tolerance))
        agrees = ours == theirs or abs(ours - theirs) <= tolerance < math.inf
        if not agrees and not (math.isfinite(theirs) and math.isfinite(tolerance)):
            otherwise = R_FAILED if math.isfinite(ours) else NOT_COMPARABLE
        self.add(quantity, ours, theirs, AGREE if agrees else otherwise, tolerance)
        return agrees

    def add(
        self, quantity: str, ours: Any, theirs: Any, verdict: str, tolerance: float = math.nan
    ) -> None:
        """Add a row whose verdict is settled."""
        ours, theirs = scalar(ours), scalar(theirs)
        difference = 0.0 if ours == theirs else ours - theirs
        source = "" if verdict == NOT_CHECKED else self.source
        row = ReportRow(self.check, quantity, ours, theirs, difference, tolerance, verdict, source)
        self.rows.append(row)

    def skip(self, quantity: str, reason: str, verdict: str = NOT_CHECKED) -> ReportSection:
        """Add a row for something that has no values to compare, with the reason."""
        self.add(quantity, math.nan, math.nan, verdict)
        self.note(reason)
        return self

    def note(self, text: str) -> None:
        if (line := f"{self.check}: {text}") not in self.notes:
            self.notes.append(line)


def scalar(value: Any) -> float:
    """A number, or R's vector of one, as a float."""
    return float(np.asarray(value).item())


@dataclass(frozen=True, repr=False, eq=False)
class Report(Result):
    """pylife's answers beside R's, from `r_bridge.check`.

    Attributes:
        title: The family, the sample and the versions on R's side.
        rows: Each quantity, with the columns of `table()` as attributes.
        notes: The reasons behind the verdicts.
    """

    title: str
    rows: tuple[ReportRow, ...]
    notes: tuple[str, ...]

    @property
    def disagreements(self) -> tuple[ReportRow, ...]:
        """The rows whose verdict is "DISAGREE"."""
        return tuple(row for row in self.rows if row.verdict == DISAGREE)

    @property
    def ok(self) -> bool:
        """Whether nothing disagrees. Rows that R could not settle do not count against it."""
        return not self.disagreements

    @property
    def summary(self) -> str:
        """How many rows have each verdict, in a line."""
        counts = Counter(
            f"{r.verdict} (recorded)" if r.source == "recorded" else r.verdict for r in self.rows
        )
        return ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common()) + "."

    def table(self) -> pd.DataFrame:
        """Return pylife, r, difference, tolerance, verdict and source, by check and quantity."""
        return pd.DataFrame(self.rows, columns=ReportRow._fields).set_index(["check", "quantity"])

    def _heading(self) -> str:
        return self.title

    def _notes(self) -> list[str]:
        return [*self.notes, self.summary]

    def __repr__(self) -> str:
        # A heading for each check, instead of two more columns, keeps the table within 80.
        lines = [paragraph(self.title)]
        for (check, source), rows in groupby(self.rows, lambda row: (row.check, row.source)):
            heading = f"{check} ({source})" if source else check
            lines += ["", heading, _LINE.format("", "pylife", "R", "diff.", "tol.", "verdict")]
            lines += map(_line, rows)
        return "\n".join([*lines, "", *map(paragraph, self._notes())])


def _line(row: ReportRow) -> str:
    formats = zip(row[2:6], (".7g", ".7g", ".0e", ".0e"), strict=True)
    cells = ("-" if math.isnan(value) else format(value, spec) for value, spec in formats)
    return _LINE.format(row.quantity, *cells, row.verdict)
