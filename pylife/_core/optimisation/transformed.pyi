from typing import Any

import numpy as np
from numpy.typing import NDArray

from pylife._core.optimisation.objectives import Objective
from pylife._core.optimisation.transforms import ParameterTransform

class TransformedObjective:
    def __init__(self, objective: Objective, transform: ParameterTransform) -> None: ...
    def __call__(self, coordinates: NDArray[np.float64], order: int = 0) -> tuple[Any, ...]: ...
