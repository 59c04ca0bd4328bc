"""Which release this is, and which vector arithmetic its core is using."""

from typing import NamedTuple

from pylife._core.compiler.program import PATH

VERSION = "0.1.0"


class Build(NamedTuple):
    """What a worker runs."""

    version: str
    simd_path: str

    def __str__(self) -> str:
        return f"pylife {self.version}, SIMD path {self.simd_path}"


def simd_path() -> str:
    """Return "avx512", "avx2" or "portable". PYLIFE_SIMD, read at import, forces one."""
    return PATH
