"""R's .rds and .RData files, through the rdata package, which needs no R."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pylife._base.r_vectors import dates, durations, long_integers
from pylife._base.wording import listed
from pylife._data.files.frames import NamedColumn, from_columns
from pylife._data.files.options import Options, ReadError, option, quoted
from pylife._data.files.table import Table
from pylife._data.sample import SAMPLE_MARK


class _Surv(NamedTuple):
    """An object of the survival package: a matrix whose meaning depends on its type."""

    matrix: Any
    kind: str


class _SampleFrame(dict[str, Any]):
    """The columns of a data frame that was made from a sample."""


def from_r(content: bytes, options: Options) -> Table:
    """Return the table in a data frame, list, matrix, vector or Surv object."""
    is_workspace = content.startswith(b"RD")
    value, part = _parsed(content, ".rda" if is_workspace else ".rds"), ""
    if is_workspace:
        name = _chosen(value, options.variable)
        value, part = value[name], f"variable {quoted(name)}"
    columns = _columns("", value)
    if not columns or len({len(values) for _, values, _ in columns}) > 1:
        raise ReadError("it holds no data frame, matrix, vector or Surv object. Save one of those.")
    return replace(from_columns(columns, options, part), is_sample=isinstance(value, _SampleFrame))


def _parsed(content: bytes, extension: str) -> Any:
    import rdata

    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": _data_frame,
        "Surv": lambda matrix, attributes: _Surv(np.asarray(matrix), str(attributes["type"][0])),
        "Date": lambda days, _: dates(days, "days"),
        "POSIXct": lambda seconds, _: dates(seconds, "secs"),
        "difftime": lambda values, attributes: durations(values, attributes["units"][0]),
        "integer64": lambda bits, _: long_integers(bits),
        "table": lambda *_: None,  # its values are counts, and would pass for times
    }
    try:
        with warnings.catch_warnings(action="ignore"):  # about classes read as their base class
            tree = rdata.parser.parse_data(content, extension=extension)
            convert = partial(
                rdata.conversion.convert, constructor_dict=constructors, default_encoding="utf-8"
            )
            return convert(tree) if extension == ".rds" else dict(_variables(tree, convert))
    except Exception as error:  # rdata has no error class of its own
        raise ReadError(
            f"it is an R file that cannot be read ({error}). In R, save the data frame alone "
            "with saveRDS or write.csv."
        ) from error


def _data_frame(columns: Any, attributes: Mapping[str, Any]) -> Any:
    """A data frame as its columns by name, since pandas cannot hold a Surv column."""
    return _SampleFrame(columns) if SAMPLE_MARK in attributes else columns


def _variables(tree: Any, convert: Callable[[Any], Any]) -> Iterator[tuple[str, Any]]:
    """Convert a workspace one variable at a time, since a function in it may defeat rdata."""
    link = tree.object
    while link.tag is not None:
        name, (value, link) = convert(replace(tree, object=link.tag)), link.value
        try:
            yield str(name), convert(replace(tree, object=value))
        except (AssertionError, NotImplementedError):
            yield str(name), None


def _chosen(workspace: Mapping[str, Any], wanted: str | None) -> str:
    names = [str(name) for name in workspace if not name.startswith(".")]
    if wanted is not None:
        if wanted not in workspace:
            others = listed(map(quoted, names))
            raise ReadError(f"it has no variable {quoted(wanted)}, only {others}.")
        return wanted
    with_data = [name for name in names if _holds_data(workspace[name])] or names
    if not with_data:
        raise ReadError("it is empty.")
    if len(with_data) > 1:
        raise ReadError(
            f"it holds the variables {listed(map(quoted, with_data))}. Choose one, as in "
            f"{option('variable', with_data[0])}."
        )
    return with_data[0]


def _holds_data(value: Any) -> bool:
    is_array = hasattr(value, "dtype") and value.size > 1 and value.dtype.kind in "fium"
    return is_array or isinstance(value, Mapping | _Surv)


def _columns(name: str, value: Any) -> list[NamedColumn]:
    if isinstance(value, _Surv):
        parts = _surv_columns(value).items()
        return [(f"{name} {role}".strip(), values, role) for role, values in parts]
    if isinstance(value, Mapping):
        return [column for key, item in value.items() for column in _columns(str(key), item)]
    if getattr(value, "ndim", 0) == 1:
        return [(name, value.to_numpy() if hasattr(value, "dims") else value, None)]
    if getattr(value, "ndim", 0) == 2:
        named = hasattr(value, "dims") and value.dims[1] in value.coords
        titles = value.coords[value.dims[1]].to_numpy() if named else [""] * value.shape[1]
        matrix = value.to_numpy() if hasattr(value, "dims") else value
        return [(f"{name} {title}".strip(), matrix[:, i], None) for i, title in enumerate(titles)]
    return []


def _surv_columns(surv: _Surv) -> dict[str, Any]:
    first, second, status = surv.matrix[:, 0], surv.matrix[:, 1], surv.matrix[:, -1]
    if surv.kind == "right":
        return {"time": first, "event": status}
    if surv.kind == "counting":
        return {"entry": first, "time": second, "event": status}
    if surv.kind not in ("left", "interval"):
        raise ReadError(
            f"its Surv object has the type {quoted(surv.kind)}. Keep one kind of event."
        )
    if surv.kind == "left":
        status = 2 - status
    # The codes are 0 right-censored, 1 exact, 2 left-censored and 3 interval-censored.
    codes = [status == code for code in range(4)]
    right_open = np.where(np.isnan(first), np.nan, np.inf)
    return {
        "lower": np.select(codes, [first, first, np.nan, first], np.nan),
        "upper": np.select(codes, [right_open, first, first, second], np.nan),
    }
