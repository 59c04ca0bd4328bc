"""AdequacyModel's recorded output, for where the package itself is not installed."""

import csv
import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import pylife
from pylife._base.arrays import FloatArray

_FOLDER = Path(__file__).with_name("recorded")
# In standard errors: estimates this near are the same maximum.
_SAME_ESTIMATE = 1e-3


def origin() -> str:
    """The versions of the package and of R that gave the output."""
    source = tomllib.loads((_FOLDER / "source.toml").read_text(encoding="utf-8"))
    return f"{source['package']} under {source['r']}"


def statistics(
    times: FloatArray, fit: pylife.Fit
) -> tuple[dict[str, float], dict[str, float]] | None:
    """The recorded parameters and goodness.fit's output there, if they are those of this fit."""
    for row in _rows_for("adequacymodel.csv", times):
        if row.pop("family") != fit.family.name or fit.fixed:
            continue
        pairs = (pair.split("=") for pair in row.pop("parameters").split(";"))
        params = {name: float(value) for name, value in pairs}
        if all(abs(fit.params[n] - params[n]) <= _SAME_ESTIMATE * fit.se[n] for n in params):
            return params, _numbers(row)
    return None


def descriptive(times: FloatArray) -> dict[str, float] | None:
    """descriptive's output, if these times are among the recorded."""
    return next(map(_numbers, _rows_for("adequacymodel_descriptive.csv", times)), None)


def _rows_for(file: str, times: FloatArray) -> Iterator[dict[str, str]]:
    """The rows whose data set has exactly these times, whatever the user calls it."""
    for row in csv.DictReader((_FOLDER / file).read_text(encoding="utf-8").splitlines()):
        if np.array_equal(np.sort(pylife.dataset(row.pop("dataset")).time), np.sort(times)):
            yield row


def _numbers(row: dict[str, str]) -> dict[str, float]:
    return {name: float(value) for name, value in row.items()}
