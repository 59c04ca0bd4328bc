"""Arrays that hold the estimates of many samples, with the samples along the first axis."""

from pylife._base.arrays import FloatArray
from pylife._distributions.functions import Value


def columns(values: FloatArray) -> list[Value]:
    """(samples, parameters) values as one item a parameter, to broadcast against 2-D rows."""
    return values[0].tolist() if len(values) == 1 else list(values.T[:, :, None])


def unit_columns(matrices: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Matrices whose columns are scaled to a largest entry of 1, and the scales taken out.

    Gradients in parameters of different units need this before their rank means anything.
    """
    scale = abs(matrices).max(axis=-2, keepdims=True)
    scale[scale == 0] = 1
    return matrices / scale, scale[..., 0, :]
