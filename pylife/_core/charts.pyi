from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from pylife._core.model import Model

class Chart:
    size: int
    dimension: int
    free: tuple[int, ...]
    def __init__(
        self,
        model: Model,
        fixed: Mapping[str, float],
        log_time: float,
        priors: tuple[Any, ...] | None = None,
    ) -> None: ...
    @property
    def log_time(self) -> float: ...
    def values(self, coordinates: ArrayLike) -> list[float]: ...
    def coordinates(self, values: Mapping[str, float]) -> list[float]: ...
