"""Entropies and Fisher's information."""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._distributions.properties.broadcasting import fill
from pylife._distributions.properties.quadrature import expect, log_abs_expm1
from pylife._distributions.properties.window import AxisPoints, DistributionBatch, Window


def entropy(batch: DistributionBatch, order: FloatArray) -> FloatArray:
    """Renyi's entropy in nats. It is NaN if there is mass at infinity, which has no density."""
    result, proper = np.full(batch.size, np.nan), ~Window(batch).is_defective
    near_one = abs(order - 1) < 1e-3
    fill(result, proper & (order == 1), _shannon, batch)
    fill(result, proper & near_one & (order != 1), _renyi_near_one, batch, order)
    fill(result, proper & ~near_one, _renyi, batch, order)
    return result


def _shannon(batch: DistributionBatch) -> FloatArray:
    if (formula := batch.closed_forms.entropy) is not None:
        return formula(*batch.values)

    def minus_log_pdf(points: AxisPoints) -> tuple[FloatArray, FloatArray]:
        return np.log(abs(points.log_pdf)), -np.sign(points.log_pdf)

    return expect(Window(batch), minus_log_pdf, "The entropy").value[0]


def _renyi(batch: DistributionBatch, order: FloatArray) -> FloatArray:
    def power(points: AxisPoints) -> tuple[FloatArray, int]:
        return (order[points.rows, None] - 1) * points.log_pdf, 1

    return expect(Window(batch), power, "The entropy").log[0] / (1 - order)


def _renyi_near_one(batch: DistributionBatch, order: FloatArray) -> FloatArray:
    """The integral of f^order is close to 1 here, so only its excess over 1 is integrated."""

    def excess(points: AxisPoints) -> tuple[FloatArray, FloatArray]:
        exponent = (order[points.rows, None] - 1) * points.log_pdf
        return log_abs_expm1(exponent), np.sign(exponent)

    return np.log1p(expect(Window(batch), excess, "The entropy").value[0]) / (1 - order)


def fisher_information(batch: DistributionBatch) -> FloatArray:
    """E[score score'] of one uncensored lifetime, with the two parameters as the first axes."""
    window, count = Window(batch), len(batch.values)
    i, j = np.triu_indices(count)

    def products(points: AxisPoints) -> tuple[FloatArray, FloatArray]:
        score = points.batch.gradient("logpdf", points.log_x)
        log_size, sign = np.log(abs(score)), np.sign(score)
        return log_size[i] + log_size[j], sign[i] * sign[j]

    entries = expect(window, products, "The Fisher information").value
    if window.is_defective.any():
        # That a unit never fails is an outcome too, with a score of its own.
        late = np.fmax.reduce(np.nan_to_num(window.knots(), posinf=np.nan), axis=1, keepdims=True)
        score = batch.gradient("logsf", late + 3)[..., 0]
        cured = np.exp(batch.log_cure_fraction) * score[i] * score[j]
        entries += np.where(window.is_defective, cured, 0)
    matrix = np.empty((count, count, batch.size))
    matrix[i, j] = matrix[j, i] = entries
    return matrix
