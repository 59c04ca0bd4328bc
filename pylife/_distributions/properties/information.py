"""Entropies and Fisher's information."""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._distributions.properties.batches import fill
from pylife._distributions.properties.quadrature import expect, log_abs_expm1
from pylife._distributions.properties.window import Laws, Points, Window


def entropy(laws: Laws, order: FloatArray) -> FloatArray:
    """Renyi's entropy in nats. A law with mass at infinity has no density there, so it has none."""
    result, proper = np.full(laws.size, np.nan), ~Window(laws).is_defective
    near_one = abs(order - 1) < 1e-3
    fill(result, proper & (order == 1), _shannon, laws)
    fill(result, proper & near_one & (order != 1), _renyi_near_one, laws, order)
    fill(result, proper & ~near_one, _renyi, laws, order)
    return result


def _shannon(laws: Laws) -> FloatArray:
    if (formula := laws.closed_forms.entropy) is not None:
        return formula(*laws.values)

    def surprise(points: Points) -> tuple[FloatArray, FloatArray]:
        return np.log(abs(points.log_pdf)), -np.sign(points.log_pdf)

    return expect(Window(laws), surprise, "The entropy").value[0]


def _renyi(laws: Laws, order: FloatArray) -> FloatArray:
    def power(points: Points) -> tuple[FloatArray, int]:
        return (order[points.rows, None] - 1) * points.log_pdf, 1

    return expect(Window(laws), power, "The entropy").log[0] / (1 - order)


def _renyi_near_one(laws: Laws, order: FloatArray) -> FloatArray:
    """The integral of f^order is close to 1 here, so only its excess over 1 is integrated."""

    def excess(points: Points) -> tuple[FloatArray, FloatArray]:
        exponent = (order[points.rows, None] - 1) * points.log_pdf
        return log_abs_expm1(exponent), np.sign(exponent)

    return np.log1p(expect(Window(laws), excess, "The entropy").value[0]) / (1 - order)


def fisher_information(laws: Laws) -> FloatArray:
    """E[score score'] of one uncensored lifetime, with the two parameters as the first axes."""
    window, count = Window(laws), len(laws.values)
    i, j = np.triu_indices(count)

    def products(points: Points) -> tuple[FloatArray, FloatArray]:
        score = points.laws.gradient("logpdf", points.log_x)
        log_size, sign = np.log(abs(score)), np.sign(score)
        return log_size[i] + log_size[j], sign[i] * sign[j]

    entries = expect(window, products, "The Fisher information").value
    if window.is_defective.any():
        # That a unit never fails is an outcome too, with a score of its own.
        late = np.fmax.reduce(np.nan_to_num(window.knots(), posinf=np.nan), axis=1, keepdims=True)
        score = laws.gradient("logsf", late + 3)[..., 0]
        entries += np.where(
            window.is_defective, np.exp(laws.log_cure_fraction) * score[i] * score[j], 0
        )
    matrix = np.empty((count, count, laws.size))
    matrix[i, j] = matrix[j, i] = entries
    return matrix
