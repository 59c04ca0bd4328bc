"""DATA: a file, a bundled data set or standard input, with a flag for each option of `read`."""

import argparse
import os
import sys

from pylife._base.checks import suggestion
from pylife._base.files import expanded
from pylife._cli.console import Console
from pylife._cli.exits import UsageError
from pylife._cli.parser import Parser, add_choice, add_count, given
from pylife._data.catalogue import catalogue, dataset
from pylife._data.files.options import LAYOUTS
from pylife._data.reading import read
from pylife._data.sample import Sample

_TEXT_OPTIONS = {
    "text": ("TEXT", "the data themselves, in place of DATA: '1.2 3.4 5+'"),
    "time": ("COLUMN", "times; a column is a name, or a number from 1"),
    "event": ("COLUMN", "1, true or yes is a failure"),
    "censored": ("COLUMN", "1, true or yes is a censored time"),
    "weights": ("COLUMN", "how many units each row stands for"),
    "entry": ("COLUMN", "ages at which units came under observation"),
    "removed": ("COLUMN", "removals of a progressive Type-II test"),
    "lower": ("COLUMN", "lower ends of intervals"),
    "upper": ("COLUMN", "upper ends of intervals"),
    "ignore": ("COLUMN", "leave this column out; repeatable"),
    "failure": ("VALUE", "the event value that means a failure; repeatable"),
    "unit": ("NAME", "the unit of the times, such as hours"),
    "decimal": ("MARK", "the decimal mark, . or ,"),
    "delimiter": ("MARK", "the mark between cells, or tab or space"),
    "encoding": ("NAME", "the encoding of text, such as cp1251"),
    "sheet": ("NAME", "the sheet of a workbook, or its number from 1"),
    "variable": ("NAME", "the variable of an .RData file"),
}
_REPEATABLE = ("ignore", "failure")
_OPTIONS = (*_TEXT_OPTIONS, "header", "layout", "skip", "skip_footer")


def add_data(parser: Parser) -> None:
    """Add DATA, and the options that settle how it is read."""
    parser.add_argument(
        "data",
        nargs="?",
        metavar="DATA",
        help="a file (CSV, TSV, a list of numbers, xlsx, Parquet, .rds, .RData), a name from "
        "'pylife datasets', or - for standard input",
    )
    group = parser.add_argument_group("reading (needed only where a file is ambiguous)")
    for name, (metavar, help) in _TEXT_OPTIONS.items():
        action = "append" if name in _REPEATABLE else "store"
        group.add_argument(f"--{name}", action=action, metavar=metavar, help=help)
    add_choice(group, "--header", ("yes", "no"), "whether a row names the columns")
    add_choice(group, "--layout", LAYOUTS, "in a list, all numbers are times")
    add_count(group, "--skip", "lines to leave out at the top", minimum=0)
    add_count(group, "--skip-footer", "filled rows to leave out at the end", minimum=0)


def read_sample(args: argparse.Namespace, console: Console) -> Sample:
    """Read DATA, and say what was understood."""
    sample = _read(args.data, given(args, *_OPTIONS), console)
    console.note(", ".join(filter(None, [str(sample), sample.source])))
    return sample


def _read(name: str | None, options: dict, console: Console) -> Sample:
    if (name is None) == ("text" not in options):
        raise UsageError(
            "give either DATA (a file, a name from 'pylife datasets', or - for standard input) "
            "or --text."
        )
    if name is None:
        return read(**options)
    if name == "-":
        if sys.stdin is None:
            raise ValueError("Standard input is closed, so there is nothing to read.")
        if sys.stdin.isatty():
            console.note("Reading standard input. End it with Ctrl-D.")
        return read(name, **options)
    path = expanded(name)
    if os.path.exists(path) and not (name in catalogue() and path.is_dir()):  # noqa: PTH110 (takes any length)
        return read(path, **options)
    if name not in catalogue():
        hint = suggestion(name, catalogue()) or " 'pylife datasets' lists those."
        raise ValueError(f"There is no file {name!r}, and no data set of that name.{hint}")
    if options:
        flag = next(iter(options)).replace("_", "-")
        raise UsageError(f"--{flag} is for reading a file, but {name} is a bundled data set.")
    return dataset(name)
