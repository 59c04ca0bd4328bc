"""Holds each printed figure to the verdict that it had, so that a change fails the run.

Without this, a fault that spoils a reproduced figure could pass as one more of unknown cause.
"""

from pathlib import Path

import pandas as pd

from validation.figures import FAILED

_FOLDER = Path(__file__).with_name("verdicts")
_KEY, _SIZES = ["table", "cell"], ["quick", "full"]
# Rounding differs between processors, and can carry a figure over the limit of what is allowed. One
# that was pinned within the first share of that limit keeps its verdict while within the second.
_NEAR, _STILL_NEAR = 0.05, 0.1
_MARK, _AT_LIMIT = "*", "it is at the limit of its Monte Carlo error"


def _path(figures: pd.DataFrame) -> Path:
    return _FOLDER / f"{figures['paper'].iloc[0]}.csv"


def _read(figures: pd.DataFrame) -> pd.DataFrame:
    """The pins by table and cell. A figure that is not simulated has only the quick one."""
    if not _path(figures).exists():
        return pd.DataFrame(columns=[*_KEY, *_SIZES]).set_index(_KEY)
    return pd.read_csv(_path(figures), dtype=str, keep_default_na=False).set_index(_KEY)


def _is_near_limit(figures: pd.DataFrame, share: float) -> pd.Series:
    return figures["simulated"] & ((figures["gap"] - 1).abs() <= share)


def checked(figures: pd.DataFrame, full: bool) -> pd.DataFrame:
    """One paper's listing, with each figure's `pinned` verdict and whether it has `changed`."""
    pins = figures[_KEY].join(_read(figures), on=_KEY).fillna("")
    pin = pins["full"].where(figures["simulated"] & full, pins["quick"])
    pinned = pin.str.removesuffix(_MARK)
    kept = (pin != pinned) & _is_near_limit(figures, _STILL_NEAR)
    kept &= figures["verdict"] != pinned
    verdict = figures["verdict"].mask(kept, pinned)
    reason = figures["reason"].mask(kept, _AT_LIMIT)
    return figures.assign(verdict=verdict, reason=reason, pinned=pinned, changed=verdict != pinned)


def rewrite(figures: pd.DataFrame, full: bool) -> None:
    """Pin the verdicts in one paper's listing. Its other figures and size keep their pins."""
    if (figures["verdict"] == FAILED).any():
        raise ValueError("An unexplained figure cannot be pinned.")
    marked = _is_near_limit(figures, _NEAR) | (figures["reason"] == _AT_LIMIT)
    pin = figures["verdict"].mask(marked, figures["verdict"] + _MARK)
    new, pins = figures.assign(pin=pin).set_index(_KEY), _read(figures)
    pins = pins.reindex(pins.index.union(new.index, sort=False), fill_value="")
    at_full = new["simulated"] & full
    for size, part in zip(_SIZES, (new[~at_full], new[at_full]), strict=True):
        pins.loc[part.index, size] = part["pin"]
    pins.to_csv(_path(figures), lineterminator="\n")
