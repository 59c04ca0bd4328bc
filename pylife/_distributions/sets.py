"""Named sets of families, for comparisons."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from pylife._base.checks import suggestion
from pylife._base.results import FrozenDict
from pylife._core.distributions.declarations import DECLARED
from pylife._distributions import names
from pylife._distributions.catalogue import COMMON_BASELINES, FAMILIES, SETS
from pylife._distributions.family import Family


def family_sets() -> Mapping[str, tuple[str, ...]]:
    """Return the names of the families in each set that `pylife.compare` takes."""
    generated = [
        f"{generator}({base})" for base in COMMON_BASELINES for generator in names.GENERATORS
    ]
    sets = {**SETS, "all": FAMILIES, "generators": [*COMMON_BASELINES, *generated]}
    return FrozenDict({name: tuple(members) for name, members in sets.items()})


def chosen_families(choices: Any, resolve: Callable[[Any], Any] = names.family) -> list[Any]:
    """What `resolve` makes of each member of a mix of families, names and sets, once."""
    if choices is None or isinstance(choices, str | Family) or not isinstance(choices, Iterable):
        choices = ["default" if choices is None else choices]
    chosen: dict[str, Any] = {}
    for choice in choices:
        for family in map(resolve, _expanded(choice)):
            if chosen.setdefault(family.name, family) != family:
                raise ValueError(f"Two families are called {family.name!r}. Rename your own.")
    if not chosen:
        raise ValueError("families is empty. Name some, or leave it out for the default set.")
    return list(chosen.values())


def _expanded(choice: Any) -> list[Any]:
    if not isinstance(choice, str) or choice in FAMILIES:
        return [choice]
    if len(parts := names.split_at_commas(choice)) > 1:
        return [family for part in parts for family in _expanded(part.strip())]
    sets = family_sets()
    if (key := choice.strip().lower().replace("-", "_")) in sets:
        return list(map(names.family, sets[key]))
    try:
        return [names.family(choice)]
    except ValueError as error:
        hint = suggestion(key, sets).replace("mean", "mean the set")
        raise ValueError(f"{error}{hint}") from None


def model_name(name: str) -> str:
    """A name that families share if they are one model with different parameters."""
    same = {alias: declared.same_as for alias, declared in DECLARED.items() if declared.same_as}
    return re.sub(r"\w+(?=[),]|$)", lambda base: same.get(base[0], base[0]), name)
