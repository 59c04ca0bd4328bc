from pylife._core.compiler.program import CompiledFunction

LEAST_LOG_TAIL: float
TOTAL_TOLERANCE: float

class Quadrature:
    def __init__(
        self,
        parts: int,
        are_blocks: tuple[bool, ...],
        values: CompiledFunction,
        derivatives: CompiledFunction,
        is_density: bool,
        corners: int,
    ) -> None: ...
