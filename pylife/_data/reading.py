"""`read`: a sample from a user's own file."""

import io
from collections.abc import Iterable
from typing import Any

from pylife._base import checks
from pylife._data.checks import unit_name
from pylife._data.files.options import ColumnKey, Options, ReadError
from pylife._data.sample import Sample

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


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
    given = {"time": time, "event": event, "censored": censored, "weights": weights}
    given |= {"entry": entry, "removed": removed, "lower": lower, "upper": upper}
    options = Options(
        columns={role: key for role, key in given.items() if key is not None},
        ignore=_several(ignore),
        failure=tuple(map(str, _several(failure))),
        unit=unit_name(unit),
        decimal=_choice("decimal", decimal, (".", ",")),
        delimiter=_delimiter(delimiter),
        encoding=None if encoding is None else str(encoding),
        header=_yes_or_no("header", header),
        layout=_choice("layout", layout, ("table", "column", "list")),
        skip=checks.count("skip", skip, minimum=0),
        skip_footer=None if skip_footer is None else checks.count("skip_footer", skip_footer, 0),
        sheet=sheet,
        variable=variable,
    )
    origin = sources.name_of(source)
    try:
        return samples.to_sample(sources.load(source, options), options, origin)
    except ReadError as error:
        raise ReadError(f"Cannot read {origin}: {error}") from error.__cause__


def _several(value: Any) -> tuple[Any, ...]:
    if value is None:
        return ()
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


def _choice(name: str, value: object, options: tuple[str, ...]) -> str | None:
    return None if value is None else checks.choice(name, value, options)


def _yes_or_no(name: str, value: object) -> bool | None:
    if value is None or isinstance(value, bool):
        return value
    return checks.choice(name, value, ("yes", "no")) == "yes"


def _delimiter(value: object) -> str | None:
    if value is None:
        return None
    mark = _DELIMITER_NAMES.get(str(value).lower(), str(value))
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise ValueError(f'delimiter must be one mark, such as ";", or "tab", not {value!r}.')
    return mark
