"""Entropies and Fisher's information."""

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray
from pylife._base.checks import warn
from pylife._base.wording import listed
from pylife._core.distributions.ends import end_gradient
from pylife._distributions.functions import limit
from pylife._distributions.properties.broadcasting import fill
from pylife._distributions.properties.quadrature import expect
from pylife._distributions.properties.signed import Signed, log_abs_expm1
from pylife._distributions.properties.window import AxisPoints, DistributionBatch, Window

_ZERO_MEAN = 1e-6  # of a score, relative to the mean of its size


def entropy(batch: DistributionBatch, order: FloatArray) -> FloatArray:
    """Renyi's entropy in nats. It is NaN if there is mass at infinity, which has no density."""
    result, proper = np.full(batch.size, np.nan), ~Window(batch).is_defective
    near_one = abs(order - 1) < 1e-3
    fill(result, proper & (order == 1), _shannon, batch)
    fill(result, proper & near_one & (order != 1), _renyi_near_one, batch, order)
    fill(result, proper & ~near_one, _renyi, batch, order)
    return result


def _log_pdf(points: AxisPoints) -> FloatArray:
    """The log density, less the rounding error that is all there is to it in a uniform tail."""
    return np.where(abs(points.log_pdf) < 2e-15 * (1 + abs(points.position)), 0, points.log_pdf)


def _shannon(batch: DistributionBatch) -> FloatArray:
    if (formula := batch.closed_forms.entropy) is not None:
        return formula(*batch.values)

    def minus_log_pdf(points: AxisPoints) -> Signed:
        return Signed.of(-_log_pdf(points))

    return expect(Window(batch), minus_log_pdf, "The entropy").value[0]


def _renyi(batch: DistributionBatch, order: FloatArray) -> FloatArray:
    def power(points: AxisPoints) -> Signed:
        return Signed((order[points.rows, None] - 1) * points.log_pdf, 1)

    return expect(Window(batch), power, "The entropy").log[0] / (1 - order)


def _renyi_near_one(batch: DistributionBatch, order: FloatArray) -> FloatArray:
    """The integral of f^order is close to 1 here, so only its excess over 1 is integrated."""

    def excess(points: AxisPoints) -> Signed:
        exponent = (order[points.rows, None] - 1) * _log_pdf(points)
        return Signed(log_abs_expm1(exponent), np.sign(exponent))

    return np.log1p(expect(Window(batch), excess, "The entropy").value[0]) / (1 - order)


def fisher_information(batch: DistributionBatch) -> FloatArray:
    """E[score score'] of one uncensored lifetime, with the two parameters as the first axes.

    For a parameter that is not regular it is inf on the diagonal, and NaN off it.
    """
    count, regular = len(batch.values), has_regular_score(batch)
    i, j = np.triu_indices(count)

    def products(points: AxisPoints) -> Signed:
        score = Signed.of(points.batch.gradient("logpdf", points.position))
        log_size = np.where(regular[:, points.rows, None], score.log, -np.inf)
        return Signed(log_size[i] + log_size[j], score.sign[i] * score.sign[j])

    entries = expect(Window(batch), products, "The Fisher information").value
    # That a unit never fails is an outcome too, with a score of its own.
    change = end_gradient(batch.model, "cure_fraction", batch.values, batch.size)
    cured = change[i] * change[j]
    entries += np.where(abs(cured) > 0, cured / np.exp(batch.log_cure_fraction), 0)
    entries = np.where(regular[i] & regular[j], entries, np.where(i == j, np.inf, np.nan)[:, None])
    if names := [
        name for name, own in zip(batch.model.names, regular, strict=True) if not own.all()
    ]:
        warn(
            f"The Fisher information is not regular in {listed(names)}, which moves a jump or a "
            "pole of the density, such as an end of its support. It is given as inf on the "
            "diagonal and NaN off it, and the Cramer-Rao bound does not apply."
        )
    matrix = np.empty((count, count, batch.size))
    matrix[i, j] = matrix[j, i] = entries
    return matrix


def has_regular_score(batch: DistributionBatch) -> BoolArray:
    """Whether each parameter leaves every jump and pole of each density where it is.

    Those at the ends of the support are known. One inside it shows in a score whose mean is not 0.
    """
    model, values, count = batch.model, batch.values, len(batch.values)

    def scores(points: AxisPoints) -> Signed:
        log, sign = Signed.of(points.batch.gradient("logpdf", points.position))
        return Signed(np.vstack([log, log]), np.vstack([sign, np.ones_like(sign)]))

    found = expect(Window(batch), scores, None).value
    mean, size = found[:count], found[count:]
    mean += np.nan_to_num(end_gradient(model, "cure_fraction", values, batch.size))
    regular = ~(abs(mean) > _ZERO_MEAN * size)
    for name, side, end in zip(("lower", "upper"), (-1, 1), batch.ends, strict=True):
        moves = np.isfinite(end) & (end_gradient(model, name, values, batch.size) != 0)
        if moves.any():
            regular &= ~(moves & (limit(model, "logpdf", side, values) > -np.inf))
    return regular
