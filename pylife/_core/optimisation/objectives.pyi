from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pylife._core.distributions.model import Model

METHODS: tuple[str, ...]
TIME_FOR_ZERO: float

class Samples:
    count: int
    def __init__(
        self,
        lower: NDArray[np.float64],
        upper: NDArray[np.float64],
        weight: NDArray[np.float64] | None,
        entry: NDArray[np.float64] | None,
    ) -> None: ...
    def typical_time(self) -> Any: ...

class Objective:
    size: int
    event_count: float
    absolute_sum: float
    def __call__(
        self,
        values: Sequence[float],
        scale_factors: Sequence[float] | None = None,
        rounding: bool = False,
        order: int = 2,
    ) -> NDArray[np.float64]: ...
    def has_spike(self, values: Sequence[float], extremes: Sequence[float]) -> bool: ...
    def is_spurious(self, values: Sequence[float]) -> bool: ...

class ExternalObjective(Objective):
    def __init__(
        self,
        function: Callable[..., Any],
        size: int,
        event_count: float,
        subsample: Objective | None = None,
    ) -> None: ...

class SampleObjective(Objective):
    def __init__(
        self, model: Model, method: str, spurious_test: Callable[..., bool] | None = None
    ) -> None: ...
    def use(self, samples: Samples) -> Self: ...

def row_logliks(model: Model, sample: Samples, values: Sequence[Any]) -> NDArray[np.float64]: ...
