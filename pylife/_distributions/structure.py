"""What a family is made of, as a small tree. Its name, equality, pickle and JSON come from that."""

from __future__ import annotations

import functools
import importlib
import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass
from types import UnionType
from typing import TypeAlias, TypeGuard

from pylife._base.wording import listed
from pylife._core.distributions import components, families, generators
from pylife._core.distributions.composition import GeneratorModel
from pylife._core.distributions.declarations import DECLARED
from pylife._core.distributions.model import PARAMETER_LIMIT, Model
from pylife._core.distributions.populations import POPULATION_MODELS
from pylife._distributions.formula import Formula, GeneratorFormula
from pylife._distributions.spline import Spline

MAX_NESTING = 8
GENERATOR_MODELS = generators.GENERATOR_MODELS | POPULATION_MODELS
COMBINATIONS = {"mixture": components.mixture, "series": components.series}
for _module in pkgutil.iter_modules(families.__path__):  # which fills in DECLARED
    importlib.import_module(f"{families.__name__}.{_module.name}")


@dataclass(frozen=True)
class Named:
    """A family of the catalogue."""

    name: str

    @property
    def source(self) -> str:
        return DECLARED[self.name].source

    def build(self) -> Model:
        return DECLARED[self.name].model


@dataclass(frozen=True)
class Generated:
    """A generator, by its name or its formula, over a baseline."""

    generator: str | GeneratorFormula
    baseline: Structure

    @property
    def generator_name(self) -> str:
        return self.generator if isinstance(self.generator, str) else self.generator.name

    @property
    def name(self) -> str:
        return f"{self.generator_name}({self.baseline.name})"

    @property
    def source(self) -> str:
        return f"The {self.generator_name} generator over {self.baseline.name}"

    def build(self) -> Model:
        return _within_limits(self, generator_model(self.generator)(built(self.baseline)))


@dataclass(frozen=True)
class Combined:
    """A "mixture" or a "series" of components."""

    kind: str
    parts: tuple[Structure, ...]

    @property
    def name(self) -> str:
        return f"{self.kind}({', '.join(part.name for part in self.parts)})"

    @property
    def source(self) -> str:
        return f"A {self.kind} of {listed([part.name for part in self.parts])}"

    def build(self) -> Model:
        return _within_limits(self, COMBINATIONS[self.kind](list(map(built, self.parts))))


@dataclass(frozen=True)
class OrderStatistic:
    """The r-th failure among n independent units, with the baseline's parameters."""

    baseline: Structure
    r: int
    n: int

    @property
    def name(self) -> str:
        return f"order_statistic({self.baseline.name}, {self.r}, {self.n})"

    @property
    def source(self) -> str:
        return f"Failure number {self.r} among {self.n} independent units of {self.baseline.name}"

    def build(self) -> Model:
        model = generators.beta(built(self.baseline))
        first, second = model.names[-2:]
        return model.holding(**{first: float(self.r), second: float(self.n - self.r + 1)})


Structure: TypeAlias = Named | Formula | Spline | Generated | Combined | OrderStatistic


@functools.lru_cache(maxsize=1024)
def built(structure: Structure) -> Model:
    """The structure's model. Equal structures share one, and so all that is compiled for it."""
    return structure.build()


@functools.lru_cache(maxsize=256)
def generator_model(generator: str | GeneratorFormula) -> GeneratorModel:
    return GENERATOR_MODELS[generator] if isinstance(generator, str) else generator.build()


def is_generated_by(structure: Structure, kind: type | UnionType) -> TypeGuard[Generated]:
    """Whether the outermost part is a generator of this kind, such as `Cure`."""
    return isinstance(structure, Generated) and isinstance(
        generator_model(structure.generator), kind
    )


def children(structure: Structure, first: int = 0) -> Iterator[tuple[Structure, int]]:
    """What a structure is made of, each with the position of its first parameter."""
    if isinstance(structure, Combined):
        for part in structure.parts:
            yield part, first
            first += len(built(part).names)
    elif isinstance(structure, Generated | OrderStatistic):
        yield structure.baseline, first


def descendants(structure: Structure, first: int = 0) -> Iterator[tuple[Structure, int]]:
    """The `children` at every depth, the innermost first, and then the structure itself."""
    for child in children(structure, first):
        yield from descendants(*child)
    yield structure, first


def _depth(structure: Structure) -> int:
    if isinstance(structure, Generated | Combined):
        return 1 + max(_depth(child) for child, _ in children(structure))
    return 0


def _within_limits(structure: Structure, model: Model) -> Model:
    if len(model.parameters) > PARAMETER_LIMIT or _depth(structure) > MAX_NESTING:
        raise ValueError(
            f"{structure.name} is too large: a family may have at most {PARAMETER_LIMIT} "
            f"parameters and {MAX_NESTING} nested generators."
        )
    return model
