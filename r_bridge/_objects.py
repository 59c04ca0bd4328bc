"""Samples and posteriors as R objects, and R's objects as samples."""

import io
from typing import Any

import numpy as np

import pylife
from pylife._base.checks import require_memory
from pylife._bayes.result import free_draws, setup_of
from pylife._data.sample import SAMPLE_MARK, as_sample, rows_of, with_source
from r_bridge._session import call_raw, interface, require


def to_surv(sample: Any) -> Any:
    """Return a sample as a `Surv` object of R's survival package.

    Its type is "right", "counting" under left truncation, or "interval". A `Surv` has no weights,
    so whole weights and a progressive sample's removals become a row for each unit.
    """
    sample = as_sample(sample)
    require("survival")
    rows = rows_of(sample)
    lower, upper, weight, entry = rows.lower, rows.upper, rows.weight, rows.entry
    if weight is not None and (weight % 1).any():
        raise ValueError("A Surv object cannot hold fractional weights. Use to_data_frame.")
    if sample.kind == "interval-censored":
        if entry is not None:
            raise ValueError(
                "A Surv object cannot be both interval-censored and truncated. Use to_data_frame."
            )
        kind = "interval2"
        columns = [np.where((lower == 0) & (upper > 0) & (upper < np.inf), np.nan, lower), upper]
    elif entry is not None:
        if (empty := np.flatnonzero(entry == lower)).size:
            raise ValueError(
                f"entry row {empty[0] + 1} equals its time, which Surv would turn into NA. Remove "
                "the row, or use to_data_frame."
            )
        kind, columns = "counting", [entry, lower, upper < np.inf]
    else:
        kind, columns = "right", [lower, upper < np.inf]
    if weight is not None:
        require_memory(100 * sample.n, "A row a unit", "Use to_data_frame.")
        columns = [np.repeat(column, weight.astype(np.int64)) for column in columns]
    return _for_users(call_raw("make_surv", columns=columns, type=kind))


def from_surv(surv: Any, weights: Any = None) -> pylife.Sample:
    """Return the sample in a `Surv` object of type "right", "left", "interval" or "counting".

    `weights` says how many units each row stands for.
    """
    sample = _read(surv, "surv", "Surv")
    if weights is None:
        return sample
    return pylife.Sample.intervals(sample.lower, sample.upper, weights, sample.entry)


def to_data_frame(sample: Any) -> Any:
    """Return a sample as an R data frame, with the columns of `Sample.to_frame`."""
    columns = {name: column.to_numpy() for name, column in as_sample(sample).to_frame().items()}
    return _for_users(call_raw("make_data_frame", columns=columns, mark=SAMPLE_MARK))


def from_data_frame(frame: Any, **options: Any) -> pylife.Sample:
    """Return the sample in an R data frame. Columns are found as by `pylife.read`.

    `options` are those of `pylife.read`, as in `time="futime", event="status", failure=2`.
    """
    return _read(frame, "frame", "data.frame", **options)


def to_mcmc_list(posterior: pylife.Posterior) -> Any:
    """Return the draws of a posterior's free parameters as coda's `mcmc.list`."""
    if not isinstance(posterior, pylife.Posterior):
        kind = type(posterior).__name__
        raise ValueError(f"posterior must come from pylife.posterior, not be a {kind}.")
    require("coda")
    chains, thin = len(posterior.loglik), setup_of(posterior).settings.thin
    draws = free_draws(posterior)
    # Iterations count from the end of warm-up, or gelman.diag would take it for the first half.
    return _for_users(call_raw("as_mcmc_list", draws=draws, chains=chains, start=thin, thin=thin))


def _read(value: Any, argument: str, r_class: str, **options: Any) -> pylife.Sample:
    """Read an R object as `pylife.read` reads an .rds file, so that the rules are the same."""
    if not isinstance(value, interface().Sexp) or r_class not in value.rclass:
        raise ValueError(f"{argument} must be an R object of class {r_class}, from rpy2.")
    content = np.array(call_raw("rds_bytes", object=value).memoryview(), np.uint8).tobytes()
    return with_source(pylife.read(io.BytesIO(content), **options), f"from an R {r_class}")


def _for_users(value: Any) -> Any:
    from rpy2 import robjects

    with robjects.default_converter.context():
        return robjects.default_converter.rpy2py(value)
