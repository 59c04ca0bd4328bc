"""Which release this is, and which vector arithmetic its core is using."""

from pylife._core.compiler.program import PATH

VERSION = "0.1.0"


def simd_path() -> str:
    """Return "avx512", "avx2" or "portable". PYLIFE_SIMD, read at import, forces one."""
    return PATH
