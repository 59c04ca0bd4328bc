"""From names, such as "sine(weibull)" or "mixture(weibull, gamma)", to families and generators."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pylife._base.checks import suggestion
from pylife._base.lazy import pd
from pylife._base.wording import shown
from pylife._distributions.catalogue import FAMILIES
from pylife._distributions.family import Family, family_of, structure_of
from pylife._distributions.formula import GeneratorFormula, checked_ranges
from pylife._distributions.structure import (
    COMBINATIONS,
    GENERATOR_MODELS,
    MAX_NESTING,
    Combined,
    Generated,
    generator_model,
)

_MAX_LENGTH = 500


def family(name: Family | str) -> Family:
    """Return the family with this name. Generators nest: "sine(kumaraswamy(weibull))".

    So do mixtures and series: "cure(mixture(weibull, lognormal))". Letter case and spaces are
    ignored, and a hyphen counts as an underscore.
    """
    if isinstance(name, Family):
        return name
    if not isinstance(name, str):
        raise ValueError(
            f"family must be a name such as 'weibull', or a Family, not {shown(name)}."
        )
    return FAMILIES.get(name) or _cached(name)


def mixture(*components: Family | str) -> Family:
    """Return the family in which each unit comes from one of two or more `components`.

    The components' parameters come first, and a name that is already taken gets a suffix. Then
    `weight` is the first component's share, `weight2` the second's share of the rest, and so on.
    """
    return _combined("mixture", components)


def series(*components: Family | str) -> Family:
    """Return the family of the first failure among two or more independent `components`.

    Its parameters are theirs, and a name that is already taken gets a suffix.
    """
    return _combined("series", components)


def _combined(kind: str, components: tuple[Family | str, ...]) -> Family:
    if len(components) < 2:
        raise ValueError(
            f"A {kind} needs two components or more, as in '{kind}(weibull, weibull)'."
        )
    return family_of(Combined(kind, tuple(structure_of(family(each)) for each in components)))


def built_from(text: str, own: Sequence[Family]) -> Family | None:
    """The family that some text describes, if that uses any of the user's own by name."""
    # A user's name may be any text, so a placeholder is read instead.
    marked, placeholders = text, {f"_{number}": each for number, each in enumerate(own)}
    for placeholder, each in placeholders.items():
        marked = re.sub(
            rf"(^|[(,])\s*{re.escape(each.name)}\s*(?=$|[),])", rf"\1{placeholder}", marked
        )
    if marked == text:
        return None
    if marked.count("(") != marked.count(")"):
        raise ValueError(f"The brackets of the family {text!r} do not match.")
    return _parsed(marked, FAMILIES | placeholders)


def _parsed(name: str, baselines: Mapping[str, Family] = FAMILIES) -> Family:
    """The family that some text describes, in terms of these named families."""
    depths = [name.count("(", 0, i) - name.count(")", 0, i) for i in range(_MAX_LENGTH + 1)]
    if len(name) > _MAX_LENGTH or max(depths) > MAX_NESTING:
        raise ValueError(
            f"A family's name may have at most {_MAX_LENGTH} characters and {MAX_NESTING} nested "
            "generators."
        )

    def read(text: str) -> Family:
        if not (found := re.fullmatch(r"(\w+)(?:\((.*)\))?", text)):
            raise ValueError(
                f"Cannot read the family {name!r}. Write a name, or generators around one, as in "
                "'sine(kumaraswamy(weibull))' or 'mixture(weibull, lognormal)'."
            )
        if found[2] is None:
            return _baseline(text, baselines)
        return _applied(found[1], [read(part) for part in split_at_commas(found[2])])

    return read(re.sub(r"\s", "", name).lower().replace("-", "_"))


_cached = functools.lru_cache(maxsize=256)(_parsed)


def split_at_commas(text: str) -> list[str]:
    """The parts between the commas that no brackets enclose."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _baseline(name: str, baselines: Mapping[str, Family]) -> Family:
    if name in baselines:
        return baselines[name]
    hint = suggestion(name, FAMILIES)
    if name in GENERATORS:
        hint = f" It is a generator: give it a baseline, as in '{name}(weibull)'."
    if name in COMBINATIONS:
        hint = f" Give it components, as in '{name}(weibull, weibull)'."
    raise ValueError(f"There is no family {name!r}.{hint} `pylife families` lists them all.")


def _applied(name: str, parts: list[Family]) -> Family:
    if name in COMBINATIONS:
        return _combined(name, tuple(parts))
    if name not in GENERATORS:
        known = [*GENERATORS, *COMBINATIONS]
        hint = suggestion(name, known) or f" There are {', '.join(known)}."
        raise ValueError(f"There is no generator {name!r}.{hint}")
    if len(parts) > 1:
        raise ValueError(f"{name} takes one baseline. Only a mixture or a series takes several.")
    return GENERATORS[name](parts[0])


@dataclass(frozen=True, repr=False)
class Generator:
    """Makes a new family from any family: `sine(weibull)`.

    Get one from `pylife.generators` or `Generator.from_formula`. The new parameters follow the
    baseline's. The baseline keeps its names, and a new name that is already taken gets the first
    free suffix 2, 3, ...
    """

    name: str
    _typed: GeneratorFormula | None = None

    @staticmethod
    def from_formula(
        name: str, *, cdf: str, params: Mapping[str, tuple[float, float] | str] | None = None
    ) -> Generator:
        """Return the generator that maps a baseline's CDF, `G`, to a new CDF.

        Args:
            name: The name that results show, around the baseline's.
            cdf: A formula in `G` and the parameters, which rises from 0 to 1 as `G` does.
            params: The range of each new parameter, as in `Family.from_formula`.
        """
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"name must be some text to call the generator by, not {name!r}.")
        if not isinstance(cdf, str):
            raise ValueError(f"cdf must be a formula in G, as text, not {shown(cdf)}.")
        ranges = checked_ranges({} if params is None else params, "G")
        generator_model(typed := GeneratorFormula(name, cdf, ranges))  # which checks it
        return Generator(name, typed)

    @property
    def formula(self) -> str:
        """The new CDF, in the baseline's CDF G."""
        return generator_model(self._typed or self.name).cdf

    @property
    def ranges(self) -> tuple[str, ...]:
        """The range of each new parameter, as text."""
        return tuple(map(str, generator_model(self._typed or self.name).parameters))

    def __call__(self, baseline: Family | str) -> Family:
        """Return the new family."""
        return family_of(Generated(self._typed or self.name, structure_of(family(baseline))))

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
