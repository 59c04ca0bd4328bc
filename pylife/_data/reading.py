"""`read`: a sample from a user's own file."""

import io
from collections.abc import Iterable
from typing import Any

from pylife._data.files.options import ColumnKey, Options, ReadError
from pylife._data.sample import Sample


def read(
    source: Any = None,
    *,
    text: str | None = None,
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
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | str | None = None,
    layout: str | None = None,
    skip: int = 0,
    skip_footer: int | None = None,
    sheet: ColumnKey | None = None,
    variable: str | None = None,
) -> Sample:
    """Return the sample in CSV, TSV, a list of numbers, xlsx, Parquet, .rds or .RData.

    A file that can be read in only one way needs no option. Otherwise the error names the cause,
    the line and the option that settles it. `sample.source` says what was understood.
    A column is given by its name, in any letter case, or by its number, counted from 1.

    Args:
        source: A path, an open file, a DataFrame, or "-" for standard input.
        text: Pasted data, in place of `source`. A time that ends in * or + is censored.
        time: The column of times.
        event: The column in which 1, true or yes is a failure.
        censored: The column in which 1, true or yes is a censored time.
        weights: The column that says how many units each row stands for.
        entry: The column of ages at which units came under observation.
        removed: The column of removals in a progressive Type-II test.
        lower: The column of lower ends of intervals.
        upper: The column of upper ends of intervals.
        ignore: A column, or several, to leave out although it seems to have a role.
        failure: The value, or values, of the event column that mean a failure, such as 2.
            All others are then censored.
        unit: The unit of the times, which a column of durations needs.
        decimal: The decimal mark, "." or ",". The other one then separates thousands.
        delimiter: The character between cells, or "tab" or "space".
        encoding: The encoding of text, such as "cp1251".
        header: Whether a row names the columns: True or "yes", False or "no".
        layout: "table", "column" (one number on a line) or "list" (every number is a time).
        skip: How many lines or rows to leave out at the top.
        skip_footer: How many filled rows to leave out at the end. 0 says that all are data.
        sheet: The sheet of a workbook, by name or by number from 1.
        variable: The variable of an .RData file.

    Raises:
        ValueError: If the input is unreadable, ambiguous or larger than 1 GiB.
    """
    from pylife._data.files import samples, sources

    if (source is None) == (text is None) or not isinstance(text, str | None):
        raise ValueError("read takes either a source, such as a path, or a string as text=.")
    if text is not None or sources.is_pasted(source):
        source = io.StringIO(source if text is None else text)
    roles = {"time": time, "event": event, "censored": censored, "weights": weights}
    roles |= {"entry": entry, "removed": removed, "lower": lower, "upper": upper}
    cells = {"failure": failure, "unit": unit, "decimal": decimal, "encoding": encoding}
    shape = {"delimiter": delimiter, "header": header, "layout": layout}
    place = {"skip": skip, "skip_footer": skip_footer, "sheet": sheet, "variable": variable}
    options = Options.checked(**roles, **cells, **shape, **place, ignore=ignore)
    origin = sources.name_of(source)
    try:
        return samples.to_sample(sources.load(source, options), options, origin)
    except ReadError as error:
        raise ReadError(f"Cannot read {origin}: {error}") from error.__cause__
