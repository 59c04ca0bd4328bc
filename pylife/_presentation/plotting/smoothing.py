"""A kernel density estimate from masses on a grid, whose cost does not grow with the data."""

import numpy as np

from pylife._base.arrays import FloatArray

CELLS = 400


def bandwidth(points: FloatArray, mass: FloatArray, count: float) -> float:
    """Silverman's rule, for sorted points whose masses rest on `count` observations."""
    span, share = np.ptp(points), mass / mass.sum()
    if not span:
        return 0.05 * abs(float(points[0])) or 1.0
    scaled = (points - points[0]) / span  # so that squares stay in range in any unit
    sd = np.sqrt(share @ (scaled - share @ scaled) ** 2)
    q1, q3 = scaled[np.searchsorted(share.cumsum(), [0.25, 0.75])]
    return float(0.9 * span * min(sd, (q3 - q1) / 1.34 or sd) * max(count, 1) ** -0.2)


def smoothed(edges: FloatArray, mass: FloatArray, width: float) -> tuple[FloatArray, FloatArray]:
    """The middles of even cells and the density there. No mass leaks past the outer edges."""
    from scipy.ndimage import gaussian_filter1d

    step = (edges[-1] - edges[0]) / mass.size
    density = gaussian_filter1d(mass / step, min(max(width / step, 1), mass.size), mode="reflect")
    return edges[:-1] + step / 2, density
