"""What a family is made of, as a small tree. Its name, equality, pickle and JSON come from that."""

from __future__ import annotations

import functools
import importlib
import pkgutil
from dataclasses import dataclass
from typing import TypeAlias

from pylife._core.distributions import families, generators
from pylife._core.distributions.declarations import DECLARED
from pylife._core.distributions.model import PARAMETER_LIMIT, Model
from pylife._distributions.formula import Formula

MAX_NESTING = 8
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
    """A generator over a baseline."""

    generator: str
    baseline: Structure

    @property
    def name(self) -> str:
        return f"{self.generator}({self.baseline.name})"

    @property
    def source(self) -> str:
        return f"The {self.generator} generator over {self.baseline.name}"

    @property
    def depth(self) -> int:
        return 1 + (self.baseline.depth if isinstance(self.baseline, Generated) else 0)

    def build(self) -> Model:
        model = generators.GENERATOR_MODELS[self.generator](built(self.baseline))
        if len(model.parameters) > PARAMETER_LIMIT or self.depth > MAX_NESTING:
            raise ValueError(
                f"{self.name} is too large: a family may have at most {PARAMETER_LIMIT} parameters "
                f"and {MAX_NESTING} nested generators."
            )
        return model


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


Structure: TypeAlias = Named | Formula | Generated | OrderStatistic


@functools.lru_cache(maxsize=1024)
def built(structure: Structure) -> Model:
    """The structure's model. Equal structures share one, and so all that is compiled for it."""
    return structure.build()
