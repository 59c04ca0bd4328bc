"""The core's generators, as functions from a family to a family."""

import functools
from typing import Any

from pylife._core import generators as core
from pylife._core.objectives import PARAMETER_LIMIT
from pylife._distributions.family import Family

MAX_NESTING = 8
DECLARED = {name: value for name, value in vars(core).items() if isinstance(value, core.Generator)}


@functools.lru_cache(maxsize=1024)
def generate(name: str, baseline: Family) -> Family:
    """The family that the named generator makes of a baseline."""
    model = DECLARED[name](baseline._model)
    title = f"{name}({baseline.name})"
    if len(model.parameters) > PARAMETER_LIMIT or _nesting(baseline) >= MAX_NESTING:
        raise ValueError(
            f"{title} is too large: a family may have at most {PARAMETER_LIMIT} parameters and "
            f"{MAX_NESTING} nested generators."
        )
    source = f"The {name} generator over {baseline.name}"
    return Family(title, source, model, (generate, (name, baseline)))


def _nesting(family: Family) -> int:
    maker: Any = family._origin[0]
    return 1 + _nesting(family._origin[1][1]) if maker is generate else 0
