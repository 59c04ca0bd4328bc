import numpy as np
from numpy.typing import NDArray

from pylife._core.optimisation.estimates import Estimates
from pylife._core.optimisation.objectives import Objective, Samples
from pylife._core.optimisation.transforms import ParameterTransform

class Search:
    met_spike: bool
    def __init__(
        self, objective: Objective, transform: ParameterTransform, close_starts: bool = False
    ) -> None: ...
    def explore(
        self, starts: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def run(self, starts: NDArray[np.float64]) -> Estimates: ...
    def run_many(
        self, samples: Samples, log_times: NDArray[np.float64], starts: NDArray[np.float64]
    ) -> Estimates: ...
