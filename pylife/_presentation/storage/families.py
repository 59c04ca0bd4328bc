"""The stored form of a family: a baseline, and the generators around it from the innermost out."""

import re
from typing import Any

from pylife._base.tables import json_ready
from pylife._core.distributions.model import PARAMETER_LIMIT
from pylife._distributions.catalogue import FAMILIES
from pylife._distributions.family import family_of, structure_of
from pylife._distributions.formula import (
    Formula,
    GeneratorFormula,
    Ranges,
    checked_ranges,
    checked_support,
)
from pylife._distributions.spline import Spline
from pylife._distributions.structure import (
    COMBINATIONS,
    GENERATOR_MODELS,
    MAX_NESTING,
    Combined,
    Generated,
    Named,
    OrderStatistic,
    Structure,
)
from pylife._estimation.specification import Specification
from pylife._presentation.storage.archive import damaged
from pylife._presentation.storage.parts import Record, entry, texts

_KINDS = ("cdf", "sf", "cumhazard", "hazard", "pdf", "quantile")
_INFINITIES = {"inf": float("inf"), "-inf": -float("inf")}
_ORDER_STATISTIC = re.compile(r"order_statistic\((\d+), (\d+)\)")


def store_specification(specification: Specification) -> Record:
    if type(specification) is not Specification:  # it would load as its family alone
        raise ValueError(f"The format has no way to hold the model {specification.name}.")
    return _stored(structure_of(specification.family)) | {"parameters": list(specification.names)}


def _stored(structure: Structure, *outer: str | Record) -> Record:
    match structure:
        case Generated(GeneratorFormula(name, text, ranges), baseline):
            typed = {"name": name, "text": text, "ranges": json_ready(ranges)}
            return _stored(baseline, typed, *outer)
        case Generated(str(generator), baseline):
            return _stored(baseline, generator, *outer)
        case OrderStatistic(baseline, r, n):
            return _stored(baseline, f"order_statistic({r}, {n})", *outer)
        case Combined(kind, parts):
            return {"baseline": kind, "components": list(map(_stored, parts)), "generators": outer}
        case Formula(name, kind, text, ranges, support):
            formula = {"kind": kind, "text": text, "ranges": json_ready(ranges)}
            if support is None:
                return {"baseline": name, "formula": formula, "generators": outer}
            # A reader that knows no supports would ignore the key, but must refuse this baseline.
            formula |= {"name": name, "support": json_ready(support)}
            return {"baseline": "formula", "definition": formula, "generators": outer}
        case Spline(name, scale, log_knots):
            spline = {"scale": scale, "log_knots": log_knots}
            return {"baseline": name, "spline": spline, "generators": outer}
    return {"baseline": structure.name, "generators": outer}


def load_specification(record: Record) -> Specification:
    family = family_of(_loaded(record))
    if texts(record, "parameters") != family.parameters:
        raise damaged(f"the parameters are not those of {family.name}")
    return Specification(family)


def _loaded(record: Record, depth: int = 0) -> Structure:
    if depth > MAX_NESTING:
        raise damaged("its family is nested too deep")
    structure = _baseline(entry(record, "baseline", str), record, depth)
    for generator in entry(record, "generators", list):
        structure = _around(structure, generator)
        family_of(structure)  # which refuses it as soon as it is too large
    return structure


def _baseline(name: str, record: Record, depth: int) -> Structure:
    if "formula" in record:
        return _formula(name, record["formula"])
    if "definition" in record:
        return _formula(entry(record["definition"], "name", str), record["definition"])
    if "spline" in record:
        return _spline(name, record["spline"])
    if "components" in record and name in COMBINATIONS:
        parts = tuple(_loaded(part, depth + 1) for part in entry(record, "components", list))
        if not 2 <= len(parts) <= PARAMETER_LIMIT:
            raise damaged(f"a {name} cannot have {len(parts)} components")
        return Combined(name, parts)
    if name not in FAMILIES:
        raise _unknown(name)
    return Named(name)


def _around(baseline: Structure, generator: Any) -> Structure:
    if not isinstance(generator, str):
        name, text = entry(generator, "name", str), entry(generator, "text", str)
        return Generated(GeneratorFormula(name, text, _ranges(generator, "G")), baseline)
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


def _formula(name: str, record: Record) -> Formula:
    if (kind := entry(record, "kind", str)) not in _KINDS:
        raise damaged("the formula's kind or ranges are wrong")
    support = None
    if "support" in record:
        support = checked_support([_number(end) for end in entry(record, "support", list)])
    ranges = _ranges(record, "u" if kind == "quantile" else "x")
    return Formula(name, kind, entry(record, "text", str), ranges, support)


def _spline(name: str, record: Record) -> Spline:
    log_knots = entry(record, "log_knots", list)
    if not all(isinstance(knot, float) for knot in log_knots):
        raise damaged("the spline's knots are not numbers")
    return Spline(name, entry(record, "scale", str), tuple(log_knots))


def _ranges(record: Record, variable: str) -> Ranges:
    params: dict[Any, Any] = {}
    for item in entry(record, "ranges", list):
        match item:
            case [str(name), lower, upper]:
                params[name] = _number(lower), _number(upper)
            case [str(name), lower, upper, "(]" | "[)" | "[]" as brackets]:
                params[name] = f"{brackets[0]}{_number(lower)!r}, {_number(upper)!r}{brackets[1]}"
            case _:
                raise damaged("the formula's kind or ranges are wrong")
    return checked_ranges(params, variable)


def _number(end: Any) -> Any:
    """JSON has no infinities, so they are stored as text."""
    return _INFINITIES.get(end, end) if isinstance(end, str) else end
