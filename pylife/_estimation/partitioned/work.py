"""What a worker does with one partition: survey it, thin it, or sum its log-likelihood."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pylife._base.arrays import FloatArray
from pylife._data.files import frames, outcomes
from pylife._data.files.options import Options, ReadError
from pylife._data.files.roles import OUTCOMES, assign
from pylife._data.files.samples import to_sample
from pylife._data.files.table import Column, Table, cell_text
from pylife._data.rows import Rows
from pylife._data.sample import Sample, row_count
from pylife._distributions.likelihood import chunks
from pylife._estimation.problem import Problem
from pylife._estimation.thinning import thinned


class Survey(NamedTuple):
    """What the first pass learns of a partition."""

    name: str
    columns: dict[str, Any]  # by role
    codes: set[str]  # of its outcomes, if the user has named those that mean a failure
    rows: int
    n: float
    failures: float
    time_range: tuple[float, float] | None


class _PartTable(Table):
    def footer_hint(self, index: int) -> str:
        """The end of a partition is no footer."""
        return ""


def survey(problem: Problem, options: Options, name: str, frame: Any) -> Survey | None:
    """Find the columns and check every row. Like the others here, None if there are no rows."""
    if not len(frame):
        return None
    with _naming_in_errors(name):
        table = _table(frame, options)
        roles, sample = assign(table, options), _sample(table, options)
        problem.require_sample(sample)
        codes: set[str] = set()
        for role, column in roles.items():
            if role in OUTCOMES and options.failure:
                codes = {outcomes.code(cell_text(v)) for v in column.values.unique().to_pylist()}
            # The decimal mark could be guessed one way here, and the other in the next partition.
            elif role not in OUTCOMES and column.is_text and options.decimal is None:
                raise ReadError(f'{column} holds numbers as text. Pass decimal="." or decimal=",".')
    columns = {role: column.name for role, column in roles.items()}
    time_range = problem.specification.time_range(chunks(sample))
    return Survey(name, columns, codes, row_count(sample), sample.n, sample.failures, time_range)


def subsample(share: float, options: Options, name: str, frame: Any) -> Rows | None:
    """A share of the rows, which stands for them all."""
    if not len(frame):
        return None
    with _naming_in_errors(name):
        sample = _sample(_table(frame, options), options)
    return thinned(sample, math.ceil(share * row_count(sample)))


def loglik_jet(
    problem: Problem, point: tuple[Any, ...], options: Options, name: str, frame: Any
) -> FloatArray | None:
    """The log-likelihood at a point, with its gradient and Hessian if the point asks for them."""
    if not len(frame):
        return None
    with _naming_in_errors(name):
        sample = _sample(_table(frame, options), options)
    with np.errstate(invalid="ignore", over="ignore"):  # the core rejects such a point
        return np.sum([problem.objective(rows)(*point) for rows in chunks(sample)], axis=0)


@contextmanager
def _naming_in_errors(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ReadError(f"Cannot use {name}: {error}") from None


def _table(frame: Any, options: Options) -> Table:
    table = frames.from_frame(frame, options)
    return _PartTable(table.columns, table.lines, is_sample=table.is_sample)


def _sample(table: Table, options: Options) -> Sample:
    if options.failure:
        roles = assign(table, options)
        if coded := next((roles.pop(role) for role in OUTCOMES if role in roles), None):
            events = _as_events(table, coded, options)
            table = replace(table, columns=[*roles.values(), events])
            columns: dict[str, Any] = {role: column.name for role, column in roles.items()}
            options = replace(
                options, columns=columns | {"event": coded.name}, ignore=(), failure=()
            )
    return to_sample(table, options, "a partition")


def _as_events(table: Table, column: Column, options: Options) -> Column:
    """Coded outcomes as True or False. A partition may lack a code, which `read` would refuse."""
    padded = pa.concat_arrays([column.values.cast(pa.string()), pa.array(options.failure)])
    failed = outcomes.parse(table, replace(column, values=padded), "event", options)
    return replace(column, values=pa.array(failed[: len(table.lines)]))
