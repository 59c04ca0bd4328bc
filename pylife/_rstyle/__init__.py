"""Entry points with R's names and conventions, which need no R."""

from pylife._rstyle.fits import goodness_fit, maxlik

__all__ = ["goodness_fit", "maxlik"]
