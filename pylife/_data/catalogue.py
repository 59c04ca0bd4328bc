"""The data sets that come with pylife."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import numpy as np

from pylife._base.checks import suggestion
from pylife._base.lazy import pd
from pylife._data.sample import Sample, with_source

_FOLDER = Path(__file__).with_name("bundled")


def dataset(name: str) -> Sample:
    """Return a bundled data set, such as "carbon_fibre". `datasets()` lists them all."""
    if not isinstance(name, str) or name not in catalogue():
        advice = suggestion(name, catalogue()) or f" The data sets are {', '.join(catalogue())}."
        raise ValueError(f"There is no data set {name!r}.{advice}")
    header, *lines = (_FOLDER / f"{name}.csv").read_text(encoding="utf-8").split()
    values = np.loadtxt(lines, delimiter=",", ndmin=2)
    columns = dict(zip(header.split(","), values.T, strict=True))
    sample = Sample.progressive(**columns) if "removed" in columns else Sample(**columns)
    return with_source(sample, f"from the bundled data set {name}")


def datasets() -> pd.DataFrame:
    """Return a table of the bundled data sets by name: size, kind, description and source."""
    rows = {}
    for name, notes in catalogue().items():
        sample = dataset(name)
        rows[name] = {"units": sample.n, "failures": sample.failures, "kind": sample.kind, **notes}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """Return the description and the source of each bundled data set, by name."""
    import tomllib

    return tomllib.loads((_FOLDER / "catalogue.toml").read_text(encoding="utf-8"))
