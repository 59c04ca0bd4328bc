"""Entropies and Fisher's information."""

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray
from pylife._base.checks import warn
from pylife._base.wording import listed
from pylife._distributions.functions import limit
from pylife._distributions.properties.broadcasting import fill
from pylife._distributions.properties.quadrature import expect, integrate, times_density
from pylife._distributions.properties.signed import Signed, log_abs_expm1
from pylife._distributions.properties.window import AxisPoints, DistributionBatch, Window

_ZERO_MEAN = 1e-6  # of a score, relative to the mean of its size


def entropy(batch: DistributionBatch, order: FloatArray) -> FloatArray:
    """Renyi's entropy in nats. It is NaN if there is mass at an end, which has no density."""
    result, window = np.full(batch.size, np.nan), Window(batch)
    proper = ~window.is_defective & (window.mass_at_start == 0)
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

    entries = integrate(Window(batch), times_density(products), "The Fisher information").value
    for log_mass, change in _masses(batch):  # each is an outcome too, with a score of its own
        product = change[i] * change[j]
        entries += np.where(abs(product) > 0, product / np.exp(log_mass), 0)
    entries = np.where(regular[i] & regular[j], entries, np.where(i == j, np.inf, np.nan)[:, None])
    if names := [
        name for name, own in zip(batch.model.names, regular, strict=True) if not own.all()
    ]:
        warn(
            f"The Fisher information is not regular in {listed(names)}, on which an end of the "
            "support, or a jump or pole of the density, depends. It is given as inf on the "
            "diagonal and NaN off it, and the Cramer-Rao bound does not apply."
        )
    matrix = np.empty((count, count, batch.size))
    matrix[i, j] = matrix[j, i] = entries
    return matrix


def has_regular_score(batch: DistributionBatch) -> BoolArray:
    """Whether each parameter leaves every jump and pole of each density where it is.

    Those at the ends of the support are known. One inside it shows in a score whose mean is not 0.
    """

    def scores(points: AxisPoints) -> Signed:
        return Signed.of(points.batch.gradient("logpdf", points.position))

    mean = integrate(Window(batch), times_density(scores), None, zero_below=_ZERO_MEAN).value
    # Whatever probability the masses at the ends gain, the density loses.
    gain = sum(change for _, change in _masses(batch))
    regular = (mean == 0) | ~(abs(mean + gain) > 1e-4 * np.abs(gain))
    for name, side, end in zip(("lower", "upper"), (-1, 1), batch.ends, strict=True):
        moves = np.isfinite(end) & (batch.end_gradient(name) != 0)
        if moves.any():
            regular &= ~(moves & (limit(batch.model, "logpdf", side, batch.values) > -np.inf))
    return regular


def _masses(batch: DistributionBatch) -> list[tuple[FloatArray, FloatArray]]:
    """The log of the mass at each end, and the gradient of that mass."""
    logs = {"mass_at_zero": batch.log_mass_at_zero, "cure_fraction": batch.log_cure_fraction}
    return [(log_mass, batch.end_gradient(name)) for name, log_mass in logs.items()]
