from dataclasses import dataclass
from typing import Self

from pylife._core.expression import Real

@dataclass(frozen=True)
class Tails:
    cdf: Real
    sf: Real
    log_cdf: Real
    log_sf: Real
    @property
    def log_odds(self) -> Real: ...
    def mirrored(self) -> Self: ...
    def survival_power(self, power: Real | float) -> Self: ...
    def power(self, power: Real | float) -> Self: ...

@dataclass(frozen=True)
class Law(Tails):
    log_pdf: Real
    log_hazard: Real
    log_reversed_hazard: Real
