"""Summaries of many chains, by short cuts that keep them cheap beside the sampling itself."""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._bayes import effective_size
from pylife._bayes.losses import loss_estimate

_BATCHES, _THINNED = 20, 400
_SMALLEST_POWER, _SAFE_MOMENT = 0.01, 1e280


def quick_estimate(chains: FloatArray, loss: str, c: float | None) -> FloatArray:
    """`loss_estimate`, with entropy loss by one plain power wherever that keeps its digits."""
    if loss == "entropy" and c and abs(c) >= _SMALLEST_POWER and chains.min() > 0:
        moment = (chains**-c).mean(axis=-1)
        if ((moment > 1 / _SAFE_MOMENT) & (moment < _SAFE_MOMENT)).all():
            return moment ** (-1 / c)
    return loss_estimate(chains, loss, c)


def rough_ess(chains: FloatArray) -> FloatArray:
    """The effective sample size along the last axis, by batch means: good to about a third."""
    *shape, size = chains.shape
    count = min(_BATCHES, size)
    means = chains[..., : size - size % count].reshape(*shape, count, -1).mean(axis=-1)
    unit = np.abs(means).max(axis=-1, keepdims=True)  # in which squares cannot overflow
    thinned = chains[..., :: max(size // _THINNED, 1)] / unit
    return effective_size.by_batch_means(means / unit, thinned.var(axis=-1))
