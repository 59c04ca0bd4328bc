"""Checks the values that users give for named parameters."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import suggestion
from pylife._base.results import read_only
from pylife._base.wording import shown
from pylife._core.distributions.model import Parameter
from pylife._distributions.functions import Value, as_floats


def checked_values(
    owner: str, parameters: Sequence[Parameter], given: Mapping[str, Any], argument: str = ""
) -> dict[str, Value]:
    """Values for some of the parameters, in their order, each as a float or an array in range.

    Those that came in an `argument`, such as "fixed", must be single numbers.
    """
    where, names = f" in {argument}" if argument else "", [p.name for p in parameters]
    for name in given:
        if name not in names:
            raise ValueError(
                f"{owner} has no parameter {name!r}{where}; it has "
                f"{', '.join(names)}.{suggestion(name, names)}"
            )
    checked: dict[str, Value] = {}
    for parameter in parameters:
        if (name := parameter.name) not in given:
            continue
        if type(given[name]) is float and parameter.admits(given[name]):  # the usual, quick case
            checked[name] = given[name]
            continue
        value = _numbers(given[name], name + where, single=bool(argument))
        if not (allowed := np.asarray(parameter.admits(value))).all():
            raise ValueError(
                f"{owner} needs {parameter}, but {name}{where} is {value[~allowed].flat[0]:g}."
            )
        checked[name] = read_only(value.copy()) if value.ndim else float(value)
    return checked


def _numbers(given: Any, name: str, single: bool) -> FloatArray:
    """A parameter's values. True and False are refused, and so is an array if one is wanted."""
    with contextlib.suppress(ValueError):
        value = as_floats(given, name)
        if np.asarray(given).dtype != bool and not (single and value.ndim):
            return value
    raise ValueError(f"{name} must be a number, not {shown(given)}.")
