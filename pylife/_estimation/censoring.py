"""The censoring mechanism, as far as a sample shows it: withdrawals and inspections."""

from typing import NamedTuple, NoReturn

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray

# A cumulative hazard that no draw exceeds. Unlike infinity, it can be subtracted again.
_CERTAIN = 50.0


class CensoringMechanism(NamedTuple):
    """Time cut into intervals. Interval j is (start[j], end[j]], and the last has no end.

    A failure in a `grouped` interval is recorded as lying in it, and any other exactly.
    `withdrawal` is the cumulative hazard of being withdrawn, up to and at each interval's start.
    """

    start: FloatArray
    end: FloatArray
    grouped: BoolArray
    withdrawal: FloatArray


def infer_mechanism(
    lower: FloatArray, upper: FloatArray, weight: FloatArray, entry: FloatArray, must_end: bool
) -> CensoringMechanism:
    """The inspections that all units share, and the reverse Kaplan-Meier curve of withdrawals.

    If the last unit failed, that curve leaves some units under observation for ever. With
    `must_end`, they are withdrawn at that last time.
    """
    withdrawn, exact = upper == np.inf, lower == upper
    between = ~withdrawn & ~exact
    seen = lower[withdrawn | (between & (lower > entry))]
    last = [lower.max()] if must_end else []
    start = np.unique(np.concatenate([[0.0], seen, upper[between], last]))
    interval = np.searchsorted(start, upper) - 1
    grouped = np.full(start.size, not exact.any())
    grouped[interval[between]] = True
    overlaps = between & (start[interval] > lower)
    if overlaps.any() or (exact & grouped[interval] & ~np.isin(upper, start)).any():
        refuse("its intervals overlap, so each unit had inspections that the sample does not list")

    # At a tie the failure comes first, so the unit that failed is not at risk of withdrawal.
    at = np.where(withdrawn, np.searchsorted(start, lower), interval).clip(0)
    leaving = np.bincount(at, weight * withdrawn, start.size)
    joining = np.bincount(np.searchsorted(start, entry), weight, start.size + 1)[:-1]
    gone = np.bincount(at + 1, weight, start.size + 1)[:-1]
    at_risk = np.cumsum(joining - gone)
    with np.errstate(divide="ignore"):
        hazard = np.minimum(-np.log1p(-leaving / np.maximum(at_risk, 1)), _CERTAIN)
    if grouped[-1] or must_end:  # nothing is seen after the last inspection
        hazard[-1] = _CERTAIN
    return CensoringMechanism(start, np.append(start[1:], np.inf), grouped, np.cumsum(hazard))


def refuse(reason: str) -> NoReturn:
    raise ValueError(
        f"Samples like this one cannot be simulated: {reason}. For intervals, resample its rows "
        'instead, with kind="cases".'
    )
