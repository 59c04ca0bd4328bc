"""The options of `read`, its limits, and how messages spell an option."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pylife._base import checks
from pylife._base.cells import printable
from pylife._data.units import unit_name

MAX_BYTES = 2**30
MAX_CELLS = 200_000_000
MAX_COLUMNS = 20_000
HEAD_ROWS = 200  # how many rows are studied to find the layout
LAYOUTS = ("table", "column", "list")
_ROLES = ("time", "event", "censored", "weights", "entry", "removed", "lower", "upper")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}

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

    @classmethod
    def checked(cls, **arguments: Any) -> "Options":
        """The options for a user's arguments, named as in `pylife.read`. None settles nothing."""
        given = {name: value for name, value in arguments.items() if value is not None}
        columns = {role: given.pop(role) for role in _ROLES if role in given}
        return cls(columns, **{name: _checked(name, value) for name, value in given.items()})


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


def within_limit(size: int, limit: int, what: str) -> None:
    """Refuse input that has more than `limit` of `what`."""
    if size > limit:
        raise ReadError(
            f"it has more than {limit:,} {what}, which is the limit. Keep only the columns that "
            "you need, or load it yourself and pass the arrays to pylife.Sample."
        )


def _short(text: str) -> str:
    return printable(text if len(text) <= 60 else text[:57] + "...")


def _checked(name: str, value: Any) -> Any:
    """An argument as its field of `Options` holds it."""
    match name:
        case "ignore":
            return _several(value)
        case "failure":
            return tuple(map(str, _several(value)))
        case "unit":
            return unit_name(value)
        case "decimal":
            return checks.choice(name, value, (".", ","))
        case "delimiter":
            return _delimiter(value)
        case "encoding":
            return str(value)
        case "header" if not isinstance(value, bool):
            return checks.choice(name, value, ("yes", "no")) == "yes"
        case "layout":
            return checks.choice(name, value, LAYOUTS)
        case "skip" | "skip_footer":
            return checks.count(name, value, minimum=0)
    return value


def _several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


def _delimiter(value: object) -> str:
    mark = _DELIMITER_NAMES.get(str(value).lower(), str(value))
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0':
        raise ValueError(f'delimiter must be one mark, such as ";", or "tab", not {value!r}.')
    return mark
