from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pylife._core.compiler.expression import Real
from pylife._core.compiler.program import CompiledFunction
from pylife._core.distributions.model import Model

class BoundFunction:
    def __init__(
        self,
        compiled: CompiledFunction,
        arrays: list[NDArray[np.float64]],
        values: Sequence[float | NDArray[np.float64]],
    ) -> None: ...
    def run_all(self, outputs: int) -> NDArray[np.float64]: ...

def varying_in(values: Sequence[float | NDArray[np.float64]]) -> tuple[bool, ...]: ...
def parameter_inputs(varying: tuple[bool, ...], first_column: int) -> list[Real]: ...
def evaluate(
    model: Model,
    function: str,
    points: NDArray[np.float64],
    values: Sequence[float | NDArray[np.float64]],
    order: int = 0,
    on_axis: bool = False,
) -> NDArray[np.float64]: ...
def log_and_error(
    model: Model,
    part: str,
    points: NDArray[np.float64],
    values: Sequence[float | NDArray[np.float64]],
    on_axis: bool = False,
) -> NDArray[np.float64]: ...
def quantile(
    model: Model,
    p: NDArray[np.float64],
    values: Sequence[float | NDArray[np.float64]],
    upper: bool = False,
    log_p: bool = False,
    on_axis: bool = False,
) -> NDArray[np.float64]: ...
def is_quantile(
    model: Model,
    w: NDArray[np.float64],
    p: NDArray[np.float64],
    values: Sequence[float | NDArray[np.float64]],
    upper: bool = False,
    log_p: bool = False,
) -> NDArray[np.bool_]: ...
def lambertw(points: NDArray[np.float64], branch: int) -> NDArray[np.float64]: ...
def log_cure_fraction(
    model: Model, values: Sequence[float | NDArray[np.float64]], count: int
) -> NDArray[np.float64]: ...
def along_axis(
    model: Model,
    method: str,
    points: NDArray[np.float64],
    values: Sequence[float | NDArray[np.float64]],
) -> NDArray[np.float64]: ...
def times_at(
    model: Model, w: NDArray[np.float64], values: Sequence[float | NDArray[np.float64]]
) -> NDArray[np.float64]: ...
def support_ends(
    model: Model, values: Sequence[float | NDArray[np.float64]]
) -> tuple[float | NDArray[np.float64], float | NDArray[np.float64]]: ...
