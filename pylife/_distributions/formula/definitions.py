"""What a user typed, as a record from which the model can be built again."""

from dataclasses import dataclass

from pylife._core.distributions.model import Model
from pylife._distributions.formula.build import model
from pylife._distributions.formula.syntax import Ranges


@dataclass(frozen=True)
class Formula:
    """A user's formula for one `kind` of function, such as "cdf"."""

    name: str
    kind: str
    text: str
    ranges: Ranges

    @property
    def source(self) -> str:
        return f"The user's {self.kind} formula"

    def build(self) -> Model:
        return model(self.kind, self.text, self.ranges)
