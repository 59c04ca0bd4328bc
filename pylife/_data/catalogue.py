"""The data sets that come with pylife."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pylife._data.sample import Sample

if TYPE_CHECKING:
    import pandas as pd

_FOLDER = Path(__file__).with_name("bundled")


def dataset(name: str) -> Sample:
    """Return a bundled data set, such as "carbon_fibre". `datasets()` lists them all."""
    if not isinstance(name, str) or name not in catalogue():
        raise ValueError(_unknown(name))
    header, *lines = (_FOLDER / f"{name}.csv").read_text(encoding="utf-8").split()
    values = np.loadtxt(lines, delimiter=",", ndmin=2)
    columns = dict(zip(header.split(","), values.T, strict=True))
    sample = Sample.progressive(**columns) if "removed" in columns else Sample(**columns)
    return sample._with_source(f"from the bundled data set {name}")


def datasets() -> pd.DataFrame:
    """Return a table of the bundled data sets by name: size, kind, description and source."""
    import pandas as pd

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


def _unknown(name: object) -> str:
    from difflib import get_close_matches

    wanted = str(name).lower()
    close = get_close_matches(wanted, catalogue()) or [key for key in catalogue() if wanted in key]
    if close:
        return f"there is no data set {name!r}; did you mean {' or '.join(map(repr, close))}?"
    return f"there is no data set {name!r}; the data sets are {', '.join(catalogue())}"
