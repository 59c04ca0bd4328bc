"""Temme's expansion of the gamma and beta tails at large shapes (DLMF 8.12 and 8.18).

Write the density of log x, or of logit x, as proportional to exp(-root^2 / 2), and let
eta = step * root, where 1 / step^2 is the gamma's shape or the beta's a b / (a + b). The density of
the root is then the normal one times a power series in eta, which is integrated by parts.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import (
    LOG_SQRT_2PI, Number, exp, if_negative, log, log1mexp, log_mills_ratio,
)


def temme_series(mean: Number, count: int) -> list[Any]:
    """So many terms of that series, for a beta of this mean. A gamma is the limit at mean 0."""
    # The series is eta / m, where m m' = eta (1 + (1 - mean) m) (1 - mean m).
    m: list[Any] = [0.0, 1.0]
    for n in range(2, count + 1):
        square = sum([m[j] * m[n - 1 - j] for j in range(1, n - 1)])
        inner = sum([m[j] * m[n + 1 - j] for j in range(2, n)])
        m.append(((1 - 2 * mean) * m[n - 1] - mean * (1 - mean) * square) / (n + 1) - inner / 2)
    series: list[Any] = [1.0]
    for n in range(1, count):
        series.append(-sum([m[j + 1] * series[n - j] for j in range(1, n + 1)]))
    return series


def temme_log_odds(root: Real, step: Real, series: Sequence[Any], remainder: Real) -> Real:
    """The log odds of the lower tail. `remainder` is what Stirling's formula leaves of the log of
    the normalising constant."""
    terms = list(series[1:])
    for n in reversed(range(len(terms) - 2)):
        terms[n] = terms[n] + (n + 2) * (step * step) * terms[n + 2]
    correction = reduce(lambda total, term: total * (step * root) + term, reversed(terms))
    side = if_negative(root, -1, 1)
    ratio = exp(log_mills_ratio(side * root)) + side * step * exp(-remainder) * correction
    log_tail = log(ratio) - 0.5 * (root * root) - LOG_SQRT_2PI
    return side * (log1mexp(log_tail) - log_tail)
