"""What a user typed, as a record from which the model can be built again."""

from dataclasses import dataclass

from pylife._core.distributions.composition import GeneratorModel
from pylife._core.distributions.model import Model
from pylife._distributions.formula.build import generator_model, model
from pylife._distributions.formula.intervals import Ends, Ranges


@dataclass(frozen=True)
class Formula:
    """A user's formula for one `kind` of function, such as "cdf"."""

    name: str
    kind: str
    text: str
    ranges: Ranges
    support: Ends | None = None

    @property
    def source(self) -> str:
        return f"The user's {self.kind} formula"

    def build(self) -> Model:
        return model(self.kind, self.text, self.ranges, self.support)


@dataclass(frozen=True)
class GeneratorFormula:
    """A user's generator: the new CDF as a formula in the baseline's CDF, G."""

    name: str
    text: str
    ranges: Ranges

    def build(self) -> GeneratorModel:
        return generator_model(self.text, self.ranges)
