"""The options of `read`, its limits, and how a message spells the option that settles a doubt."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field

from pylife._base.cells import printable

MAX_BYTES = 2**30
MAX_CELLS = 200_000_000
MAX_COLUMNS = 20_000
HEAD_ROWS = 200  # how many rows are studied to find the layout

ColumnKey = str | int


class ReadError(ValueError):
    """A file is unreadable, or could be read in more than one way."""


@dataclass(frozen=True)
class Options:
    """What the user has settled. `pylife.read` describes each field."""

    columns: dict[str, ColumnKey] = field(default_factory=dict)  # by role
    ignore: tuple[ColumnKey, ...] = ()
    failure: tuple[str, ...] = ()
    unit: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    layout: str | None = None
    skip: int = 0
    skip_footer: int | None = None
    sheet: ColumnKey | None = None
    variable: str | None = None


def option(name: str, value: object) -> str:
    """Return an option as Python and the command line spell it: decimal="," (--decimal ,)."""
    flag = "--" + name.replace("_", "-")
    if isinstance(value, bool):
        return f"{name}={value} ({flag} {'yes' if value else 'no'})"
    if isinstance(value, str):
        return f"{name}={quoted(value)} ({flag} {shlex.quote(_short(value))})"
    return f"{name}={value} ({flag} {value})"


def quoted(text: object) -> str:
    """Return a user's text in quotes, short enough and safe to print."""
    return f'"{_short(str(text))}"'


def listed(items: Iterable[str], most: int = 12) -> str:
    """Join items with commas and a final "and", leaving out the end of a long list."""
    items = list(items)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def within_limit(size: int, limit: int, what: str) -> None:
    """Refuse input that has more than `limit` of `what`."""
    if size > limit:
        raise ReadError(
            f"it has more than {limit:,} {what}, which is the limit. Keep only the columns that "
            "you need, or load it yourself and pass the arrays to pylife.Sample."
        )


def _short(text: str) -> str:
    return printable(text if len(text) <= 60 else text[:57] + "...")
