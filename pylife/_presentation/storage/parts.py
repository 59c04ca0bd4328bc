"""The stored form of what results share: a sample and a prior.

Each is stored as the arguments that a user would give to make it, and is loaded through the same
checks. docs/storage.md is the specification.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pylife._bayes import priors
from pylife._data.sample import Sample, with_source
from pylife._presentation.storage.archive import Archive, damaged

Record = dict[str, Any]
Arrays = dict[str, np.ndarray]

_COLUMN_TYPES = {"event": "|b1", "removed": "<i8"}
_COLUMNS = ("time", "lower", "upper", "weights", "entry", *_COLUMN_TYPES)


def entry(record: Any, key: str, kind: Any) -> Any:
    """The value of a key, which must be there and of this type."""
    if not isinstance(record, dict) or key not in record or not isinstance(record[key], kind):
        raise damaged(f"the entry {key!r} is missing or of the wrong type")
    return record[key]


def texts(record: Any, key: str) -> tuple[str, ...]:
    """The list of strings under a key."""
    items = entry(record, key, list)
    if not all(isinstance(item, str) for item in items):
        raise damaged(f"the entry {key!r} is not a list of text")
    return tuple(items)


def store_sample(sample: Sample, arrays: Arrays) -> Record:
    if not isinstance(sample, Sample):
        raise ValueError(
            "A saved result holds its sample, but this one's rows are not in memory. Keep its "
            "table with result.export instead."
        )
    columns = {name: column.to_numpy() for name, column in sample.to_frame().items()}
    arrays |= {f"sample/{name}": column for name, column in columns.items()}
    return {"columns": list(columns), "unit": sample.unit, "source": sample.source}


def load_sample(record: Record, archive: Archive) -> Sample:
    stored = set(texts(record, "columns"))
    if not stored <= set(_COLUMNS):
        raise damaged("the sample has an unknown column")
    columns = {
        name: archive.array(f"sample/{name}", (None,), _COLUMN_TYPES.get(name, "<f8"))
        for name in sorted(stored)
    }
    make: Any = Sample
    if stored & {"upper", "removed"}:
        make = Sample.intervals if "upper" in stored else Sample.progressive
    unit, source = (entry(record, key, str | None) for key in ("unit", "source"))
    try:
        return with_source(make(**columns, unit=unit), source)
    except TypeError:
        raise damaged("the sample's columns do not belong together") from None


def store_prior(prior: priors.Prior, is_default: bool) -> Record:
    return {"name": prior.name, "params": dict(prior.params), "default": is_default}


def load_prior(record: Record) -> priors.Prior:
    params: Mapping[str, Any] = entry(record, "params", dict)
    arguments = ", ".join(f"{name}={value!r}" for name, value in params.items())
    return priors.parse(f"{entry(record, 'name', str)}({arguments})")
