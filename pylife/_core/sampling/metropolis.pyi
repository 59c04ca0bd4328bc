from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pylife._core.optimisation.objectives import Objective, Samples
from pylife._core.optimisation.transforms import ParameterTransform

class Chains:
    draws: NDArray[np.float64]
    loglik: NDArray[np.float64]
    acceptance: NDArray[np.float64]
    proposal: NDArray[np.float64]
    mode: NDArray[np.float64]
    refused: NDArray[np.float64]

class Sampler:
    def __init__(
        self,
        objective: Objective,
        transform: ParameterTransform,
        *,
        warmup: int,
        draws: int,
        thin: int = 1,
        componentwise: bool = False,
        report: Callable[[int], object] | None = None,
    ) -> None: ...
    def run(
        self,
        samples: Samples | None,
        log_times: NDArray[np.float64],
        starts: NDArray[np.float64],
        bit_generator: np.random.BitGenerator,
        dispersion: float = 0,
    ) -> Chains: ...
