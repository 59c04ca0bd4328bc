"""Makes a Royston-Parmar family, with its knots placed from a sample."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import count
from pylife._base.wording import counted, shown
from pylife._data.sample import Sample, as_sample, rows_of
from pylife._distributions.family import Family, family_of, structure_of
from pylife._distributions.functions import as_floats
from pylife._distributions.spline import MAX_INNER_KNOTS, Spline, are_distinct
from pylife._distributions.structure import descendants
from pylife._estimation.problem import require_failures


def spline(sample: Any, knots: int | Sequence[float], scale: str = "hazard") -> Family:
    """Return a Royston-Parmar family, whose parameters gamma0, gamma1, ... are flexsurv's.

    Args:
        sample: The sample whose first and last failure times are the boundary knots. A failure
            in an interval counts at the interval's midpoint.
        knots: How many inner knots to put at equally spaced quantiles of the log failure times;
            or the times of the inner knots. With none, it is the Weibull or the log-logistic.
        scale: "hazard" for a spline in the log cumulative hazard, or "odds" for one in the log odds
            of failure.

    The knots then stay where they are, whatever the family is fitted to. See `spline_knots`.
    """
    log_times, weights = _log_failure_times(as_sample(sample))
    if isinstance(knots, numbers.Real | str) or knots is None:
        number = count("knots", knots, 0)
        _require_room(number, log_times.size)
        label, log_knots = str(number), _at_quantiles(log_times, weights, number)
    else:
        times = as_floats(knots, "knots")
        _require_room(times.size, log_times.size)
        log_knots = _at_times(log_times, times)
        label = f"[{', '.join(f'{time:g}' for time in np.sort(times))}]"
    return family_of(Spline(f"spline({label}, {scale})", scale, log_knots))


def spline_knots(family: Family) -> tuple[float, ...]:
    """Return the times of a spline family's knots, in order and with both boundary knots."""
    parts = descendants(structure_of(family)) if isinstance(family, Family) else ()
    found = {part.knots for part, _ in parts if isinstance(part, Spline)}
    if len(found) != 1:
        raise ValueError(
            "family must be made from one family of pylife.spline, as a fit's `family` may be, "
            f"not {shown(family)}."
        )
    return found.pop()


def _log_failure_times(sample: Sample) -> tuple[FloatArray, FloatArray]:
    """The distinct ones in order, and the weight of each."""
    require_failures(sample)
    rows = rows_of(sample)
    rows = rows.take(rows.failed & (rows.upper > 0) & (rows.weights > 0))
    log_times, place = np.unique(
        np.log(rows.lower + (rows.upper - rows.lower) / 2), return_inverse=True
    )
    # Weights count units, so fractional ones are scaled up until the least is one unit.
    return log_times, np.bincount(place, rows.weights) / rows.weights.min(initial=1.0)


def _require_room(inner: int, distinct: int) -> None:
    if inner > MAX_INNER_KNOTS:
        raise ValueError(f"knots must be at most {MAX_INNER_KNOTS} in number, not {inner}.")
    if distinct < inner + 2:
        remedy = f"Use at most {counted(distinct - 2, 'knot')}." if distinct >= 2 else ""
        raise ValueError(
            f"A spline with {counted(inner, 'inner knot')} needs {inner + 2} distinct failure "
            f"times above 0, but the sample has {distinct}. {remedy or 'Use a named family.'}"
        )


def _at_quantiles(log_times: FloatArray, weights: FloatArray, inner: int) -> tuple[float, ...]:
    """Quantiles of R's type 7. If ties would repeat a knot, each distinct time counts once."""
    for units in (weights, np.ones(weights.size)):
        last_ranks = np.cumsum(units)
        ranks = np.column_stack([last_ranks - units + 1, last_ranks]).ravel()
        wanted = np.linspace(1, last_ranks[-1], inner + 2)
        log_knots = tuple(np.interp(wanted, ranks, log_times.repeat(2)).tolist())
        if are_distinct(log_knots):
            return log_knots
    raise ValueError(
        f"The failure times are too close together for {counted(inner, 'inner knot')}. Use fewer, "
        "or round times that differ only in their last digits."
    )


def _at_times(log_times: FloatArray, times: FloatArray) -> tuple[float, ...]:
    if times.ndim == 1 and np.all(times > 0):
        log_knots = (log_times[0].item(), *np.sort(np.log(times)).tolist(), log_times[-1].item())
        if are_distinct(log_knots):
            return log_knots
    first, last = np.exp(log_times[[0, -1]])
    raise ValueError(
        "knots must be a count, or a list of distinct times strictly between the first and the "
        f"last failure, at {first:g} and {last:g}, not {shown(times.tolist())}. Those two are the "
        "boundary knots. Give times, and not their logs."
    )
