"""The normal quantile behind confidence limits, which does not need SciPy."""


def critical_z(level: float) -> float:
    """The half-width of a standard normal's central interval."""
    from statistics import NormalDist

    return -NormalDist().inv_cdf((1 - level) / 2)
