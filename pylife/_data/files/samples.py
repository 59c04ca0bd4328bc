"""From a table to a sample, with a record of what was understood."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pylife._base.arrays import BoolArray
from pylife._base.wording import listed
from pylife._data.columns import RowError
from pylife._data.files import numbers, outcomes
from pylife._data.files.numbers import Numbers
from pylife._data.files.options import Options, ReadError, option, quoted
from pylife._data.files.roles import OUTCOMES, Roles, assign
from pylife._data.files.table import Table
from pylife._data.files.vocabulary import SUMMARIES
from pylife._data.sample import Sample, with_source

_FEWEST_SUMMED = 5  # among fewer small numbers, one is often the sum of the rest by chance
_SUMMARY_LABELS = [
    spelling + end
    for word in sorted(SUMMARIES)
    for spelling in (word, word.capitalize(), word.title(), word.upper())
    for end in ("", ":")
]


def to_sample(table: Table, options: Options, origin: str) -> Sample:
    """Return the sample in a table that was read from `origin`."""
    if not len(table.lines) or not table.columns:
        raise ReadError("it has no rows of data.")
    _refuse_unused_options(table, options)
    roles = assign(table, options)
    parsed = {
        role: numbers.parse(table, column, options)
        for role, column in roles.items()
        if role not in OUTCOMES
    }
    if options.skip_footer is None:
        _refuse_summaries(table, roles, parsed)
    failed = _failures(table, roles, parsed, options)
    try:
        sample = _built({role: found.values for role, found in parsed.items()}, failed, options)
    except RowError as error:
        hint = table.footer_hint(error.index) if "missing" in error.problem else ""
        raise table.fault(roles[error.argument], error.index, f"{error.problem}.{hint}") from None
    return with_source(sample, _understood(table, roles, parsed, options, origin))


def _built(values: dict[str, Any], failed: BoolArray | None, options: Options) -> Sample:
    if "lower" in values:
        sample = Sample.intervals(**values, unit=options.unit)
    elif "removed" in values:
        sample = Sample.progressive(**values, unit=options.unit)
    else:
        return Sample(**values, event=failed, unit=options.unit)
    if failed is not None and (differs := failed != sample.event).any():
        raise RowError(
            "upper" if "upper" in values else "removed",
            int(differs.argmax()),
            "does not agree with the row's event. Correct the row, or leave one of the columns "
            f"out with {option('ignore', 'NAME')}",
        )
    return sample


def _failures(
    table: Table, roles: Roles, parsed: dict[str, Numbers], options: Options
) -> BoolArray | None:
    """Which rows failed, by the column of outcomes or the marks on the times. Both must agree."""
    for name, found in parsed.items():
        if found.marked is not None and (name != "time" or "removed" in roles):
            problem = "has a censoring mark, which has no meaning there. Remove the mark"
            raise table.fault(roles[name], int(found.marked.argmax()), problem)
    marked = parsed["time"].marked if "time" in parsed else None
    role = next((role for role in OUTCOMES if role in roles), None)
    if role is None:
        if options.failure:
            raise ReadError(f"failure= needs a column of outcomes: pass {option('event', 'NAME')}.")
        return None if marked is None else ~marked
    failed = outcomes.parse(table, roles[role], role, options)
    if marked is not None and (marked & failed).any():
        problem = f"is marked as censored, but {roles[role]} says that it failed. Correct one"
        raise table.fault(roles["time"], int((marked & failed).argmax()), problem)
    return failed


def _refuse_unused_options(table: Table, options: Options) -> None:
    for name, value in (("sheet", options.sheet), ("variable", options.variable)):
        if value is not None and not table.part.startswith(name):
            raise ReadError(f"it has no {name}s, so leave out {option(name, value)}.")


def _refuse_summaries(table: Table, roles: Roles, parsed: dict[str, Numbers]) -> None:
    """A total or a mean under the data would be mistaken for one more lifetime."""
    keep = f" If it is data, pass {option('skip_footer', 0)}."
    labels = pa.array(_SUMMARY_LABELS)
    for column in table.columns:
        if column.is_text and column not in roles.values():
            found = np.flatnonzero(pc.is_in(column.values, labels).to_numpy(zero_copy_only=False))
            if 0 < found.size <= max(len(table.lines) // 3, 1):
                index = int(found[0])
                problem = f"is {quoted(column.cell(index))}, so the row seems to be a summary."
                hint = table.footer_hint(index) or " Remove it."
                raise table.fault(column, index, problem + hint + keep)
    times = parsed["time"].values if "time" in parsed else np.empty(0)
    if times.size > _FEWEST_SUMMED and times.dtype.kind == "f" and not table.is_list:
        with np.errstate(all="ignore"):
            is_total = abs(times[:-1].sum() - times[-1]) < 1e-9 * times[-1]
        if is_total and not table.is_certain(roles["time"]):
            problem = f"is the sum of the values above it.{table.footer_hint(times.size - 1)}"
            raise table.fault(roles["time"], times.size - 1, problem + keep)


def _understood(
    table: Table, roles: Roles, parsed: dict[str, Numbers], options: Options, origin: str
) -> str:
    place = f"{table.part} of {origin}" if table.part else origin
    if table.is_list:
        start = f"from the list in {place}"
    else:
        times = [str(roles[role]) for role in ("time", "lower", "upper") if role in roles]
        start = f"from {' to '.join(times)} of {place}"
    meanings = {
        "event": "failures",
        "censored": "censored times",
        "weights": "counts",
        "entry": "entry times",
        "removed": "removals",
    }
    if options.failure:
        coded = f"failures ({listed(map(quoted, options.failure))})"
        meanings |= dict.fromkeys(OUTCOMES, coded)
    details = [f"{meaning} in {roles[role]}" for role, meaning in meanings.items() if role in roles]
    if "time" in parsed and parsed["time"].marked is not None:
        details.append("times marked * or + as censored")
    unused = [c for c in table.columns if c.name and c.is_numeric and c not in roles.values()]
    left_out = f"; not using {listed(map(str, unused), 6)}" if unused else ""
    return (f"{start}, with {listed(details)}" if details else start) + left_out
