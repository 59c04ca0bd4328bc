"""From names, such as "sine(weibull)", to families and generators."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass

from pylife._base.checks import suggestion
from pylife._base.lazy import pd
from pylife._base.wording import shown
from pylife._core.distributions.generators import GENERATOR_MODELS
from pylife._distributions.catalogue import FAMILIES
from pylife._distributions.family import Family, family_of, structure_of
from pylife._distributions.structure import MAX_NESTING, Generated

_MAX_LENGTH = 500


def family(name: Family | str) -> Family:
    """Return the family with this name. Generators nest: "sine(kumaraswamy(weibull))".

    Letter case and spaces are ignored, and a hyphen counts as an underscore.
    """
    if isinstance(name, Family):
        return name
    if not isinstance(name, str):
        raise ValueError(
            f"family must be a name such as 'weibull', or a Family, not {shown(name)}."
        )
    return FAMILIES.get(name) or _parse(name)


@functools.lru_cache(maxsize=256)
def _parse(name: str) -> Family:
    if len(name) > _MAX_LENGTH or name.count("(") > MAX_NESTING:
        raise ValueError(
            f"A family's name may have at most {_MAX_LENGTH} characters and {MAX_NESTING} nested "
            "generators."
        )
    text = re.sub(r"\s", "", name).lower().replace("-", "_")
    *generators, baseline = text.rstrip(")").split("(")
    if not re.fullmatch(r"(\w+\()*\w+\)*", text) or text.count(")") != len(generators):
        raise ValueError(
            f"Cannot read the family {name!r}. Write a name, or generators around one, as in "
            "'sine(kumaraswamy(weibull))'."
        )
    if baseline not in FAMILIES:
        hint = suggestion(baseline, FAMILIES)
        if baseline in GENERATOR_MODELS:
            hint = f" It is a generator: give it a baseline, as in '{baseline}(weibull)'."
        raise ValueError(
            f"There is no family {baseline!r}.{hint} `pylife families` lists them all."
        )
    result = FAMILIES[baseline]
    for generator in reversed(generators):
        if generator not in GENERATOR_MODELS:
            hint = suggestion(generator, GENERATORS) or f" There are {', '.join(GENERATORS)}."
            raise ValueError(f"There is no generator {generator!r}.{hint}")
        result = Generator(generator)(result)
    return result


@dataclass(frozen=True, repr=False)
class Generator:
    """Makes a new family from any family: `sine(weibull)`.

    The new parameters follow the baseline's. The baseline keeps its names, and a new name that is
    already taken gets the first free suffix 2, 3, ...
    """

    name: str

    @property
    def formula(self) -> str:
        """The new CDF, in the baseline's CDF G."""
        return GENERATOR_MODELS[self.name].cdf

    @property
    def ranges(self) -> tuple[str, ...]:
        """The range of each new parameter, as text."""
        return tuple(map(str, GENERATOR_MODELS[self.name].parameters))

    def __call__(self, baseline: Family | str) -> Family:
        """Return the new family."""
        return family_of(Generated(self.name, structure_of(family(baseline))))

    def __repr__(self) -> str:
        return f"<Generator {self.name}: {self.formula}>"


GENERATORS = {name: Generator(name) for name in GENERATOR_MODELS}


def family_table(generators: bool = False) -> pd.DataFrame:
    """Return the CDF, parameter ranges and source of each named family, or of each generator."""
    if generators:
        rows = {g.name: (", ".join(g.ranges), g.formula) for g in GENERATORS.values()}
        frame = pd.DataFrame.from_dict(rows, "index", columns=["parameters", "cdf"])
        return frame.rename_axis("generator")
    entries = {f.name: (", ".join(f.ranges), f.formula, f.source) for f in FAMILIES.values()}
    frame = pd.DataFrame.from_dict(entries, "index", columns=["parameters", "cdf", "source"])
    return frame.rename_axis("family")
