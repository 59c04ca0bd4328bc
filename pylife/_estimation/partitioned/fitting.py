"""`fit_partitioned`: a survey of the partitions, then a search by map-reduce."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn, cast

from pylife._base.arrays import FloatArray
from pylife._base.wording import counted
from pylife._base.workers import records_workers
from pylife._core.optimisation.estimates import Estimates
from pylife._data.files.options import ColumnKey, Options, ReadError
from pylife._data.rows import Rows
from pylife._data.sample import Sample, sample_of
from pylife._distributions.family import Family
from pylife._estimation import large
from pylife._estimation.fitting import build_fit
from pylife._estimation.problem import Problem, require_failures
from pylife._estimation.result import Fit
from pylife._estimation.solving import solve

if TYPE_CHECKING:
    from pylife._estimation.partitioned.work import Survey


class RowsUnavailable(ValueError, AttributeError):
    """Something needs the rows of a sample that was never in memory."""


@dataclass(frozen=True)
class Totals:
    """The `sample` of a partitioned fit: its counts and columns, without its rows."""

    n: float
    failures: float
    partitions: int
    source: str
    unit: str | None

    def __str__(self) -> str:
        counts = f"{counted(self.n, 'unit')}, {counted(self.failures, 'failure')}"
        return f"{counts} in {counted(self.partitions, 'partition')}, {self.source}"

    def __getattr__(self, name: str) -> NoReturn:
        raise RowsUnavailable(
            "This needs the sample's rows, which a fit from fit_partitioned does not hold. Use "
            'interval(method="link") and predict(method="delta"), or fit a part that is small '
            "enough for memory with pylife.fit."
        )

    def __array__(self, *args: object, **kwargs: object) -> Any:
        return self.time

    def __len__(self) -> int:
        return len(self.time)


@records_workers
def fit_partitioned(
    data: Any,
    family: Family | str,
    *,
    time: ColumnKey | None = None,
    event: ColumnKey | None = None,
    censored: ColumnKey | None = None,
    weights: ColumnKey | None = None,
    entry: ColumnKey | None = None,
    removed: ColumnKey | None = None,
    lower: ColumnKey | None = None,
    upper: ColumnKey | None = None,
    ignore: ColumnKey | Iterable[ColumnKey] | None = None,
    failure: str | float | Iterable[str | float] | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    start: Mapping[str, float] | Sequence[float] | None = None,
    fixed: Mapping[str, float] | None = None,
    starts: int | None = None,
    workers: int | None = None,
    executor: Any = None,
) -> Fit:
    """Fit a family by maximum likelihood to data that may be larger than memory.

    Starts are explored on a subsample. In each round after that, every partition is read again
    and gives only its log-likelihood, gradient and Hessian.

    Args:
        data: A Dask DataFrame; or a Parquet file, folder or pattern, or a list of those.
        family: A `Family` or its name.
        time: The column of times. Columns are found as `pylife.read` finds them, and the
            arguments from `event` to `decimal` mean what they do there.
        start: Parameter values for a local search. By default the search is global.
        fixed: Parameters to hold, by name, at these values.
        starts: How many starts the global search uses, if not its default.
        workers: Threads to use. The default is all cores; the result is the same.
        executor: A concurrent.futures executor or a Dask client to run on instead.

    The result's `sample` holds only `n`, `failures`, `partitions` and `source`, so profile and
    bootstrap intervals, goodness of fit and plots of the data are not available.
    """
    from pylife._estimation.partitioned import work
    from pylife._estimation.partitioned.sources import partitions_of

    problem = Problem.checked(family, "mle", fixed, start, starts)
    roles = {"time": time, "event": event, "censored": censored, "weights": weights}
    roles |= {"entry": entry, "removed": removed, "lower": lower, "upper": upper}
    cells = {"failure": failure, "unit": unit, "decimal": decimal}
    options = Options.checked(**roles, **cells, ignore=ignore, skip_footer=0)
    parts = partitions_of(data, workers, executor)
    surveys = _nonempty(parts.map(partial(work.survey, problem, options)))
    options = replace(options, columns=_agreed_columns(surveys, options), ignore=())
    totals = Totals(
        sum(survey.n for survey in surveys),
        sum(survey.failures for survey in surveys),
        len(surveys),
        "with " + ", ".join(f'{role} in "{name}"' for role, name in options.columns.items()),
        options.unit,
    )
    require_failures(sample := cast(Sample, totals))
    parts.keep(list(map(str, options.columns.values())))
    size = sum(survey.rows for survey in surveys)
    if ranges := [survey.time_range for survey in surveys if survey.time_range]:
        firsts, lasts = zip(*ranges, strict=True)
        problem = replace(problem, time_range=(min(firsts), max(lasts)))
    return build_fit(problem, sample, _solve(problem, parts, options, size, totals.failures))


def _solve(problem: Problem, parts: Any, options: Options, size: int, failures: float) -> Estimates:
    from pylife._estimation.partitioned.work import loglik_jet, subsample

    is_large = large.is_large(problem, size)
    share = large.SUBSAMPLE_SIZES[-1] / size if is_large else 1.0
    rows = Rows.concatenate(_nonempty(parts.map(partial(subsample, share, options))))
    if not is_large:  # the subsample is then every row
        return solve(problem, sample_of(rows))

    def each_part(*arguments: Any) -> list[FloatArray]:
        return _nonempty(parts.map(partial(loglik_jet, problem, arguments, options)))

    return problem.labelled(large.solve_in_parts(problem, each_part, failures, rows, size))


def _nonempty(results: list[Any]) -> list[Any]:
    """The results of the partitions that have rows."""
    return [result for result in results if result is not None]


def _agreed_columns(surveys: list[Survey], options: Options) -> dict[str, ColumnKey]:
    """The column of each role, which must be the same in every partition."""
    from pylife._data.files.outcomes import code

    if not surveys:
        raise ReadError("data has no rows.")
    first = surveys[0]
    for other in surveys:
        if other.columns != first.columns:
            raise ReadError(
                f"The columns seem to be {first.columns} in {first.name}, but {other.columns} in "
                f'{other.name}. Name them, as in event="NAME", or leave one out with ignore=.'
            )
    for value in options.failure:
        if not any(code(value) in survey.codes for survey in surveys):
            raise ReadError(f"failure={value!r} matches no outcome in any partition.")
    return first.columns
