"""Censoring schemes: the plans of life tests, each able to draw samples from a distribution."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from pylife._base import checks
from pylife._data.life_tests import (
    AdaptiveProgressive,
    Complete,
    Hybrid,
    Progressive,
    Random,
    Scheme,
    Type1,
    Type2,
)
from pylife._data.removals import Removals, patterned, removal_counts


def complete(n: int) -> Scheme:
    """All `n` units run until they fail."""
    return Complete(checks.count("n", n))


def type1(n: int, time: float) -> Scheme:
    """Type-I censoring: `n` units run until `time`."""
    return Type1(checks.count("n", n), checks.positive("time", time))


def type2(n: int, m: int) -> Scheme:
    """Type-II censoring: `n` units run until `m` have failed. Its samples are progressive."""
    n, m = _units_and_failures(n, m)
    return Type2(n, patterned(n, m, "last"))


def progressive(
    removed: Removals | None = None,
    *,
    n: int | None = None,
    m: int | None = None,
    pattern: str | None = None,
) -> Scheme:
    """Progressive Type-II censoring: `removed[i]` survivors are withdrawn at failure i.

    `removed` is a list, or shorthand such as "0*19,26" for 19 zeros and then 26; `n` and `m`,
    if given too, are checked against it. Or give `n` units, `m` failures and a `pattern`: the
    other units leave at the "first" failure, at the "last", or "split" between those two.
    """
    if removed is None and n is not None and m is not None and pattern is not None:
        removed = patterned(*_units_and_failures(n, m), pattern)
    elif removed is None or pattern is not None:
        raise ValueError("A progressive scheme takes either removed, or all of n, m and pattern.")
    plan = removal_counts(removed)
    units = len(plan) + sum(plan)
    for name, stated, implied in (("m", m, len(plan)), ("n", n, units)):
        if stated is not None and checks.count(name, stated) != implied:
            raise ValueError(
                f"{name} is {stated}, but removed lists {len(plan)} failures and {sum(plan)} "
                f"removals, which make {units} units."
            )
    return Progressive(units, plan)


def adaptive_progressive(removed: Removals, time: float) -> Scheme:
    """Adaptive progressive Type-II censoring (Ng, Kundu and Chan, 2009).

    Removals follow `removed` until `time`. After it none are made until the last failure, which
    so comes sooner. A sample records the removals that really took place.
    """
    plan = removal_counts(removed)
    return AdaptiveProgressive(len(plan) + sum(plan), plan, checks.positive("time", time))


def hybrid(n: int, m: int, time: float, kind: int = 1) -> Scheme:
    """`n` units run until failure `m` or `time`: the earlier for `kind` 1, the later for 2."""
    n, m = _units_and_failures(n, m)
    if isinstance(kind, bool) or kind not in (1, 2):
        raise ValueError(f"kind must be 1 (stop at the earlier) or 2 (the later), not {kind!r}.")
    return Hybrid(n, checks.positive("time", time), m, kind == 1)


def random(n: int, share: float) -> Scheme:
    """Random right censoring of `share` of the `n` units on average.

    Censoring times are exponential and independent, at a rate calibrated to the distribution.
    """
    return Random(checks.count("n", n), checks.level(share, "share"))


def from_mapping(settings: Mapping[str, Any]) -> Scheme:
    """A scheme from a table of a TOML file, such as `{type = "type2", n = 50, m = 30}`.

    `type` names a function of this module, and the other keys are its arguments.
    """
    if not isinstance(settings, Mapping) or "type" not in settings:
        raise ValueError(
            f'A scheme is a table with a type, as in {{type = "complete", n = 50}}, not {settings}.'
        )
    arguments = dict(settings)
    name = checks.choice("A scheme's type", arguments.pop("type"), _BUILDERS)
    parameters = inspect.signature(_BUILDERS[name]).parameters
    for key in arguments:
        checks.choice(f"A key of the scheme {name}", key, parameters)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in arguments:
            raise ValueError(f"The scheme {name} needs the key {key!r}.")
    return _BUILDERS[name](**arguments)


_BUILDERS: dict[str, Callable[..., Scheme]] = {
    builder.__name__: builder
    for builder in (complete, type1, type2, progressive, adaptive_progressive, hybrid, random)
}


def _units_and_failures(n: int, m: int) -> tuple[int, int]:
    n, m = checks.count("n", n), checks.count("m", m)
    if m > n:
        raise ValueError(f"m is {m}, but a test of n = {n} units cannot see that many failures.")
    return n, m
