from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from pylife._core.distributions.model import Parameter

class ParameterTransform:
    size: int
    dimension: int
    data_bounds: dict[int, float]
    def __init__(
        self,
        parameters: tuple[Parameter, ...],
        fixed: Mapping[str, float],
        log_time: float,
        priors: tuple[Any, ...] | None = None,
        time_range: tuple[float, float] | None = None,
    ) -> None: ...
    @property
    def log_time(self) -> float: ...
    def parameters_at(self, coordinates: ArrayLike) -> list[float]: ...
    def coordinates(self, values: Mapping[str, float]) -> list[float]: ...
