"""The values of options, from their text. The text is read, never run."""

import argparse
import functools
import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

from pylife._base import checks
from pylife._bayes import priors
from pylife._cli.exits import UsageError
from pylife._distributions.names import split_at_commas
from pylife._distributions.quantities import QUANTITIES, checked_points

Value = TypeVar("Value")

_OUTER_COMMA = re.compile(r",(?![^()]*\))")
_NAMED = re.compile(r"\s*(\w+)\s*=(.*)", re.DOTALL)


def _reader(read: Callable[[str], Value]) -> Callable[[str], Value]:
    """Let a function's own ValueError be shown, which argparse would replace by a vague one."""

    @functools.wraps(read)
    def checked(text: str) -> Value:
        try:
            return read(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return checked


def _float(text: str) -> float:
    with suppress(ValueError):
        if not math.isnan(value := float(text)):
            return value
    raise ValueError(f"{text.strip()!r} is not a number. Write one as in 2.5 or 1e-3.")


number = _reader(_float)
level = _reader(lambda text: checks.level(_float(text), "it"))


def count(minimum: int) -> Callable[[str], int]:
    """A reader of whole numbers, which takes 1e4 and keeps every digit of a long seed."""
    return _reader(
        lambda text: checks.count("it", int(text) if text.isdecimal() else _float(text), minimum)
    )


def one_of(options: Iterable[str]) -> Callable[[str], str]:
    """A reader of one of these words."""
    return _reader(lambda text: checks.choice("it", keyword(text), options))


@_reader
def assignments(text: str) -> list[tuple[str, float]]:
    """Read `shape=2,scale=1` as names and numbers."""
    pairs = []
    for part in text.split(","):
        if not (named := _NAMED.fullmatch(part)):
            raise ValueError(f"write NAME=VALUE, as in shape=2 or a=1,b=0.5, not {text!r}.")
        pairs.append((named[1], _float(named[2])))
    return pairs


@_reader
def ranges(text: str) -> list[tuple[str, tuple[float, float] | str]]:
    """Read `p=0,1` or `p=(0,1]` as a name and its range, or `a,b` as positive parameters."""
    if "=" not in text:
        return [(name.strip(), (0.0, math.inf)) for name in text.split(",")]
    named = _NAMED.fullmatch(text)
    if named and re.search(r"[][]", named[2]):
        return [(named[1], named[2].strip())]
    ends = re.split("[,:]", named[2].strip().strip("()")) if named else []
    if not named or len(ends) != 2:
        raise ValueError(f"write NAME=LOWER,UPPER, as in p=0,1 or mu=-inf,inf, not {text!r}.")
    return [(named[1], (_float(ends[0]), _float(ends[1])))]


def support(text: str) -> tuple[float | str, float | str]:
    """Read `0,1` or `(mu,inf)` as two ends, each a number or a formula."""
    ends = split_at_commas(text := text.strip())
    if len(ends) == 1 and text[:1] in "([" and text[-1:] in ")]":
        ends = split_at_commas(text[1:-1])
    if len(ends) != 2:
        raise UsageError(f"write --support LOWER,UPPER, as in 0,1 or mu,inf, not {text!r}.")
    return _number_or_text(ends[0]), _number_or_text(ends[1])


def _number_or_text(text: str) -> float | str:
    try:
        return _float(text)
    except ValueError:
        return text.strip()


@_reader
def named_priors(text: str) -> list[tuple[str, priors.Prior]]:
    """Read `lam=gamma(8,10)` as a name and a prior. One for all parameters has no name."""
    parts = [(_NAMED.fullmatch(part), part) for part in _OUTER_COMMA.split(text)]
    return [(m[1], priors.parse(m[2])) if m else ("", priors.parse(part)) for m, part in parts]


@_reader
def prediction(text: str) -> tuple[str, list[float] | None]:
    """Read `sf=1,2.5` as a quantity and its points, or `mean` as a quantity that takes none."""
    name, *rest = re.split("[=:]", text, maxsplit=1)
    at = [_float(point) for point in rest[0].split(",")] if rest else None
    try:
        name = checks.choice("the quantity", keyword(name), QUANTITIES)
        checked_points(name, at)
    except ValueError as error:
        raise ValueError(
            f"{error} Write it as in sf=1,2.5, mean, or ppf=0.1 (the B10 life)."
        ) from None
    return name, at


def by_name(flag: str, pairs: Iterable[tuple[str, Any]] | None) -> dict[str, Any] | None:
    """The pairs that an option has gathered, unless it gives one name twice."""
    if pairs is None:
        return None
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise UsageError(f"{flag} gives {name or 'every parameter'} twice.")
        values[name] = value
    return values


def keyword(text: str) -> str:
    """A word as the library spells it: in lower case, with underscores."""
    return text.strip().lower().replace("-", "_")
