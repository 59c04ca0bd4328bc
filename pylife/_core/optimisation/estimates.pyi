from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

STATUSES: tuple[str, ...]
IRREGULARITIES: tuple[str, ...]

class Estimate(NamedTuple):
    status: str
    objective: float
    values: list[float]
    se: list[float]
    cov: NDArray[np.float64]
    iterations: int
    spike: bool
    irregularity: str

class Estimates:
    def __init__(self, count: int, size: int) -> None: ...
    @property
    def objective(self) -> NDArray[np.float64]: ...
    @property
    def values(self) -> NDArray[np.float64]: ...
    @property
    def se(self) -> NDArray[np.float64]: ...
    @property
    def cov(self) -> NDArray[np.float64]: ...
    @property
    def status(self) -> NDArray[np.int8]: ...
    @property
    def spike(self) -> NDArray[np.int8]: ...
    @property
    def blocked(self) -> NDArray[np.int8]: ...
    @property
    def drift(self) -> NDArray[np.int8]: ...
    @property
    def irregularity(self) -> NDArray[np.int8]: ...
    def put(self, index: int, other: Estimates) -> None: ...
    def first(self) -> Estimate: ...
