from pylife._core.compiler.program import CompiledFunction

class Inversion:
    def __init__(self, are_blocks: tuple[bool, ...], function: CompiledFunction) -> None: ...
