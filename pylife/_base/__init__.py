"""What every layer shares: results, tables, files, argument checks and parallel work."""

from pylife._base.build import simd_path
from pylife._base.checks import PylifeWarning
from pylife._base.tables import export

__all__ = ["PylifeWarning", "export", "simd_path"]
