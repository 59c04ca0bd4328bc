"""The stored form of what results share: a sample, a specification and a prior.

Each is stored as the arguments that a user would give to make it, and is loaded through the same
checks. docs/storage.md is the specification.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from pylife._base.tables import json_ready
from pylife._bayes import priors
from pylife._core.distributions.generators import GENERATOR_MODELS
from pylife._data.sample import Sample, with_source
from pylife._distributions.catalogue import FAMILIES
from pylife._distributions.family import Family, family_of, structure_of
from pylife._distributions.formula import Formula
from pylife._distributions.structure import Generated, Named, OrderStatistic, Structure
from pylife._estimation.specification import Specification
from pylife._presentation.storage.archive import Archive, damaged

Record = dict[str, Any]
Arrays = dict[str, np.ndarray]

_COLUMN_TYPES = {"event": "|b1", "removed": "<i8"}
_COLUMNS = ("time", "lower", "upper", "weights", "entry", *_COLUMN_TYPES)
_INFINITIES = {"inf": np.inf, "-inf": -np.inf}
_ORDER_STATISTIC = re.compile(r"order_statistic\((\d+), (\d+)\)")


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


def store_specification(specification: Specification) -> Record:
    """Its family as a baseline, and the generators around that from the innermost outwards."""
    if type(specification) is not Specification:  # it would load as its family alone
        raise ValueError(f"The format has no way to hold the model {specification.name}.")
    return _stored(structure_of(specification.family)) | {"parameters": list(specification.names)}


def _stored(structure: Structure, *outer: str) -> Record:
    match structure:
        case Generated(generator, baseline):
            return _stored(baseline, generator, *outer)
        case OrderStatistic(baseline, r, n):
            return _stored(baseline, f"order_statistic({r}, {n})", *outer)
        case Formula(name, kind, text, ranges):
            formula = {"kind": kind, "text": text, "ranges": json_ready(ranges)}
            return {"baseline": name, "formula": formula, "generators": outer}
        case Named(name):
            return {"baseline": name, "generators": outer}


def load_specification(record: Record) -> Specification:
    name, generators = entry(record, "baseline", str), texts(record, "generators")
    if "formula" not in record and name not in FAMILIES:
        raise _unknown(name)
    family = _formula(name, record["formula"]) if "formula" in record else FAMILIES[name]
    for generator in generators:
        family = family_of(_around(structure_of(family), generator))
    if texts(record, "parameters") != family.parameters:
        raise damaged(f"the parameters are not those of {family.name}")
    return Specification(family)


def _around(baseline: Structure, generator: str) -> Structure:
    if generator in GENERATOR_MODELS:
        return Generated(generator, baseline)
    if not (ranks := _ORDER_STATISTIC.fullmatch(generator)):
        raise _unknown(generator)
    r, n = map(int, ranks.groups())
    if not 1 <= r <= n:
        raise damaged(f"there is no failure number {r} among {n} units")
    return OrderStatistic(baseline, r, n)


def _unknown(name: str) -> ValueError:
    return ValueError(f"this release has no family or generator {name!r}. Upgrade pylife.")


def _formula(name: str, record: Record) -> Family:
    kind, ranges = entry(record, "kind", str), entry(record, "ranges", list)
    if kind not in ("cdf", "sf", "cumhazard") or not all(map(_is_range, ranges)):
        raise damaged("the formula's kind or ranges are wrong")
    params: Any = {p: tuple(_INFINITIES.get(end, end) for end in ends) for p, *ends in ranges}
    return Family.from_formula(name, params=params, **{kind: entry(record, "text", str)})


def _is_range(item: Any) -> bool:
    is_triple = isinstance(item, list) and len(item) == 3
    return is_triple and all(isinstance(part, str | int | float) for part in item)


def store_prior(prior: priors.Prior, is_default: bool) -> Record:
    return {"name": prior.name, "params": dict(prior.params), "default": is_default}


def load_prior(record: Record) -> priors.Prior:
    params: Mapping[str, Any] = entry(record, "params", dict)
    arguments = ", ".join(f"{name}={value!r}" for name, value in params.items())
    return priors.parse(f"{entry(record, 'name', str)}({arguments})")
