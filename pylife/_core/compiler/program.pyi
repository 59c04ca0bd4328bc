from collections.abc import Callable

from pylife._core.compiler.expression import Real

PATHS: tuple[str, ...]
PATH: str

class CompiledFunction:
    def __init__(
        self,
        trace: Callable[[], list[Real]],
        inputs: int,
        columns: int,
        finish: Callable[[list[Real]], list[Real]] = ...,
    ) -> None: ...
