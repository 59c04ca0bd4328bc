"""`pylife fit`."""

from __future__ import annotations

import argparse
import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from pylife._assessment.goodness import goodness_of_fit
from pylife._assessment.nested import has_more_components, likelihood_ratio_test
from pylife._assessment.nikulin import nikulin_test
from pylife._base import checks
from pylife._base.lazy import pd
from pylife._base.results import Result, printout_of, workers_of
from pylife._base.tables import export
from pylife._cli import data, models, parser
from pylife._cli.cluster import parallel_options
from pylife._cli.console import Console
from pylife._cli.exits import FitError, UsageError
from pylife._cli.output import Output
from pylife._cli.sections import Section, predictions
from pylife._cli.values import by_name
from pylife._data.descriptive import describe
from pylife._data.empirical import ecdf, total_time_on_test
from pylife._data.sample import Sample
from pylife._data.survival_curve import kaplan_meier
from pylife._distributions.family import Family
from pylife._estimation.bootstrap import Bootstrap
from pylife._estimation.fitting import fit, fit_problem
from pylife._estimation.problem import METHOD_NAMES, Problem
from pylife._estimation.result import RESAMPLED, Fit
from pylife._estimation.specification import Specification

_EXAMPLES = """
  pylife fit failures.csv --family weibull --predict ppf=0.1 --predict sf=1,2
  pylife fit carbon_fibre --family sgle --fixed alpha=0 --interval profile
  pylife fit braided_cord --family weibull --gof --bootstrap 999 --seed 1
  pylife fit carbon_fibre --family gen_gamma --null weibull
  pylife fit carbon_fibre --cumhazard 'a*(exp(x**b) - 1)' --param a,b"""
_INTERVALS = {
    "link": "Wald limits on the log or logit scale",
    "wald": "Wald limits",
    "profile": "profile-likelihood limits",
    "bootstrap": "bootstrap percentile limits",
    "bca": "bootstrap BCa limits",
}
_REPLICATES = 2000
_EMPIRICAL: dict[str, Callable[[Sample, float], Result]] = {
    "describe": lambda sample, level: describe(sample),
    "km": kaplan_meier,
    "ecdf": ecdf,
    "ttt": lambda sample, level: total_time_on_test(sample),
}


def add_to(commands: parser.Commands) -> None:
    command = parser.add_command(commands, "fit DATA --family F", run, _EXAMPLES)
    group = command.add_argument_group("estimation")
    group.add_argument("--family", metavar="F", help=models.FAMILY_HELP)
    parser.add_choice(group, "--method", METHOD_NAMES, "default: mle", default="mle")
    parser.add_assignments(group, "--fixed", "hold these parameters")
    parser.add_assignments(group, "--start", "search locally from here, instead of globally")
    parser.add_count(group, "--starts", "how many starts the global search uses")
    _add_intervals(command)
    _add_tests(command)
    parser.add_output(command, report=True, save=True).add_argument(
        "--save-replicates", metavar="FILE", help="also write the bootstrap's estimates, as CSV"
    )
    parser.add_running(command)
    models.add_formula(command)
    data.add_data(command)


def _add_intervals(command: parser.Parser) -> None:
    group = command.add_argument_group("intervals and predictions")
    parser.add_choice(group, "--interval", _INTERVALS, "default: link")
    parser.add_estimands(group)
    parser.add_count(
        group,
        "--bootstrap",
        f"resample N times ({_REPLICATES} if left out), for limits and for the p-values of --gof, "
        "--nikulin and a --null with fewer components",
        minimum=2,
        nargs="?",
        const=_REPLICATES,
    )
    parser.add_choice(group, "--resample", ("parametric", "cases"), "default: parametric")
    group.add_argument(
        "--profile", action="append", default=[], metavar="NAME", help="its profile likelihood"
    )


def _add_tests(command: parser.Parser) -> None:
    group = command.add_argument_group("tests and checks")
    group.add_argument(
        "--gof", "--goodness-of-fit", action="store_true", help="K-S, CvM, A-D, W* and A*"
    )
    group.add_argument("--nikulin", action="store_true", help="the Bagdonavicius-Nikulin test")
    parser.add_count(group, "--cells", "its cells (default: 5)", minimum=2)
    group.add_argument("--null", metavar="F", help="likelihood-ratio test of this smaller family")
    parser.add_assignments(group, "--null-fixed", "the same test, of these values")
    parser.add_choice(
        group, "--empirical", _EMPIRICAL, "of the sample; repeatable", action="append", default=[]
    )


def run(args: argparse.Namespace, console: Console) -> None:
    """Fit one family, with intervals, predictions and tests."""
    _resolve_options(args)
    output, own = Output(args, console, args.data), models.own_family(args)
    family = models.single_family(args.family, own, args.null)
    fixed, start = by_name("--fixed", args.fixed), by_name("--start", args.start)
    null = _null_problem(args, family, own, fixed or {})
    for name in args.profile:
        checks.choice("--profile", name, family.parameters)
    sample = data.read_sample(args, console)
    with parallel_options(args, console) as parallel:
        search = {"starts": args.starts, "workers": args.workers}
        found = fit(sample, family, args.method, start, fixed, **search)
        if found.status == "failed":
            output.deliver([_parameters(found, found.table(), [])], found)
            raise FitError(f"The fit failed. {found.message}")
        resampling = {"seed": checks.seed_value(args.seed), **parallel}
        # Tests come first, since one that does not apply is refused before any long work.
        tests = list(_tests(args, found, null, resampling))
        empirical = [_section(key, _EMPIRICAL[key](sample, args.level)) for key in args.empirical]
        resampled = _bootstrap(args, found, resampling) if args.bootstrap else None
    output.deliver([*_estimates(args, found, resampled), *tests, *empirical], found)


def _resolve_options(args: argparse.Namespace) -> None:
    """Fill in what one option implies of another, and refuse one that would do nothing."""
    args.interval = args.interval or ("bootstrap" if args.bootstrap else "link")
    args.nikulin = args.nikulin or args.cells is not None
    if args.interval in RESAMPLED:
        args.bootstrap = args.bootstrap or _REPLICATES
    unused = parser.given(args, "resample", "scheduler", "save_replicates")
    if unused and not args.bootstrap:
        raise UsageError(f"--{next(iter(unused)).replace('_', '-')} needs --bootstrap.")


def _null_problem(
    args: argparse.Namespace, family: Family, own: Family | None, fixed: dict[str, float]
) -> Problem | None:
    held = by_name("--null-fixed", args.null_fixed)
    if args.null is None and held is None:
        return None
    null = family if args.null is None else models.named_family(args.null, own)
    Specification(null).checked(held or {}, "--null-fixed")
    return Problem.checked(null, "mle", (fixed if null == family else {}) | (held or {}))


def _estimates(
    args: argparse.Namespace, found: Fit, resampled: Bootstrap | None
) -> Iterator[Section]:
    # Wald limits, on either scale, give this warning themselves.
    if found.status != "converged" and args.interval not in ("link", "wald"):
        checks.warn(f"The fit is {found.status}. {found.message}")
    notes, seed = [f"lower and upper are {_limits_in_words(args, args.interval)}."], None
    if resampled is not None and args.interval in RESAMPLED:
        table, seed = _resampled_table(args, resampled), resampled.seed
        notes += _bootstrap_notes(resampled)
    else:
        table = found.interval(args.level, args.interval)
    table.insert(1, "se", list(found.se.values()))
    is_extra = (args.level, args.interval) != (0.95, "link")
    workers = () if resampled is None else workers_of(resampled)
    yield replace(_parameters(found, table, notes), seed=seed, is_extra=is_extra, workers=workers)
    if resampled is not None and args.interval not in RESAMPLED:
        title = f"Parameters, with {_limits_in_words(args, 'bootstrap')}"
        table, notes = _resampled_table(args, resampled), _bootstrap_notes(resampled)
        yield Section("bootstrap", title, table, notes=notes, seed=resampled.seed, workers=workers)
    if args.predict:
        yield _predictions(args, found, resampled)
    for name in args.profile:
        yield Section(f"profile_{name}", f"Profile likelihood of {name}", found.profile(name))


def _parameters(found: Fit, table: pd.DataFrame, notes: list[str]) -> Section:
    """For programs, the figures of the whole fit are repeated on each parameter's row."""
    names = ("method", "status", "loglik", "objective", "aic", "aicc", "bic", "hqic")
    whole = table.assign(family=found.family.name, **{n: getattr(found, n) for n in names})
    if "note" in table and not table["note"].any():
        table = table.drop(columns="note")
    printout = printout_of(found)
    notes = [*notes, *printout.paragraphs()]
    return Section("parameters", printout.title, whole, table, notes, printout.details)


def _predictions(args: argparse.Namespace, found: Fit, resampled: Bootstrap | None) -> Section:
    if resampled is None:
        predict = functools.partial(found.predict, level=args.level)
        limits = f"{100 * args.level:g}% limits by the delta method"
    else:
        method = RESAMPLED.get(args.interval, "percentile")
        predict = functools.partial(resampled.predict, level=args.level, method=method)
        limits = _limits_in_words(args, "bca" if method == "bca" else "bootstrap")
    return predictions(f"Predictions, with {limits}", args.predict, predict)


def _limits_in_words(args: argparse.Namespace, interval: str) -> str:
    return f"{100 * args.level:g}% {_INTERVALS[interval]}"


def _resampled_table(args: argparse.Namespace, resampled: Bootstrap) -> pd.DataFrame:
    table = resampled.interval(args.level, RESAMPLED.get(args.interval, "percentile"))
    table.insert(1, "bootstrap_se", list(resampled.se.values()))
    return table


def _bootstrap(args: argparse.Namespace, found: Fit, resampling: Any) -> Bootstrap:
    resampled = found.bootstrap(args.bootstrap, args.resample or "parametric", **resampling)
    if args.save_replicates is not None:
        table = pd.DataFrame(dict(resampled.replicates))
        table.insert(len(table.columns), "status", resampled.status, allow_duplicates=True)
        export(table, "csv", args.save_replicates)
    return resampled


def _bootstrap_notes(resampled: Bootstrap) -> list[str]:
    """The bootstrap's title and notes, without its legend, which is for 95% limits."""
    printout = printout_of(resampled)
    return [f"{printout.title}.", *printout.paragraphs("legend")]


def _tests(
    args: argparse.Namespace, found: Fit, null: Problem | None, resampling: Any
) -> Iterator[Section]:
    options = {"bootstrap": args.bootstrap, **resampling}
    if null is not None:
        smaller = fit_problem(null, found.sample, args.workers)
        simulated = options if has_more_components(found, smaller) else {}
        yield _section("likelihood_ratio", likelihood_ratio_test(smaller, found, **simulated))
    if args.nikulin:
        yield _section("nikulin", nikulin_test(found, **parser.given(args, "cells"), **options))
    if args.gof:
        yield _section("goodness_of_fit", goodness_of_fit(found.sample, found, **options))


def _section(name: str, result: Result) -> Section:
    """A result's section, without the count of units that the first section has given."""
    return replace(Section.of(name, result), details=())
