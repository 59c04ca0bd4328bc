"""Which vector arithmetic the core is using."""

from pylife._core.program import PATH


def simd_path() -> str:
    """Return "avx512", "avx2" or "portable". PYLIFE_SIMD, read at import, forces one."""
    return PATH
