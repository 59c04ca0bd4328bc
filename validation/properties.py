"""Tables of a distribution's properties, and of a data set's descriptive statistics."""

from typing import Any

import numpy as np

import pylife
from validation import plain
from validation.figures import Row

_QUARTILES = {"q1": 0.25, "q3": 0.75}
_OCTILES = np.arange(1, 8) / 8


def _property(dist: pylife.Distribution, name: str) -> Any:
    if name in _QUARTILES:
        return dist.ppf(_QUARTILES[name])
    method = name.rstrip("0123456789.")  # an order may follow, as in moment2 or entropy0.5
    order = name.removeprefix(method)
    return getattr(dist, method)(*([float(order)] if order else []))


def check_properties(rows: list[Row], family: str) -> list[Row]:
    """Compare the rows of one table, whose cases are sets of parameters, and return them."""
    model = plain.MODELS[family]
    dist = pylife.family(family)(**{p: [row.params[p] for row in rows] for p in rows[0].params})
    columns = {name: _property(dist, name) for name in rows[0]}
    for position, row in enumerate(rows):
        row.compare({name: column[position] for name, column in columns.items()})
        row.vouch(plain.moments(model, row.params))
        if "bowley" in row:
            octiles = [plain.quantile(model, row.params, p) for p in _OCTILES]
            row.vouch(plain.octile_measures(octiles))
    return rows


def check_descriptions(rows: list[Row]) -> None:
    """Compare rows whose case is a data set."""
    for row in rows:
        description = pylife.describe(pylife.dataset(row.case["data"]))
        row.compare({name: getattr(description, name) for name in row})
