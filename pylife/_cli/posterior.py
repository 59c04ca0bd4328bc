"""`pylife posterior`."""

from __future__ import annotations

import argparse
import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pylife._base.lazy import pd
from pylife._base.results import printout_of
from pylife._base.tables import export
from pylife._bayes.losses import INTERVALS, LOSSES, checked_constant
from pylife._bayes.result import Posterior
from pylife._bayes.samplers import SAMPLERS
from pylife._bayes.sampling import posterior
from pylife._cli import data, models, parser, values
from pylife._cli.console import Console
from pylife._cli.exits import UsageError
from pylife._cli.output import Output
from pylife._cli.sections import Section, predictions

_EXAMPLES = """
  pylife posterior failures.csv --family weibull --predict sf=1,2 --seed 1
  pylife posterior chemotherapy_s1 --family ngl --prior lam='gamma(8,10)' \\
      --prior theta='beta(2,2)' --loss entropy --c -2
  pylife posterior carbon_fibre --family gamma --diagnostics --criteria"""
_RUN_OPTIONS = ("draws", "warmup", "chains", "thin", "sampler", "seed", "workers")


def add_to(commands: parser.Commands) -> None:
    command = parser.add_command(commands, "posterior DATA --family F", run, _EXAMPLES)
    group = command.add_argument_group("model")
    group.add_argument("--family", metavar="F", help=models.FAMILY_HELP)
    group.add_argument(
        "--prior",
        type=values.named_priors,
        action="extend",
        metavar="[NAME=]PRIOR",
        help="gamma(shape,rate), beta(a,b), uniform(lower,upper), normal(mean,sd) or "
        "lognormal(mu,sigma), for one parameter or all; repeatable (default: weak, and printed)",
    )
    parser.add_assignments(group, "--fixed", "hold these parameters")
    group = command.add_argument_group("sampling")
    parser.add_choice(group, "--sampler", SAMPLERS, "default: joint")
    parser.add_count(group, "--draws", "draws that each chain keeps (default: 10000)")
    parser.add_count(group, "--warmup", "sweeps of tuning (default: 2000)", minimum=0)
    parser.add_count(group, "--chains", "chains (default: 4)")
    parser.add_count(group, "--thin", "keep one sweep in N (default: 1)")
    _add_summaries(command)
    parser.add_output(command, report=True, save=True).add_argument(
        "--save-draws", metavar="FILE", help="also write every draw, as CSV"
    )
    parser.add_running(command, cluster=False)
    models.add_formula(command)
    data.add_data(command)


def _add_summaries(command: parser.Parser) -> None:
    group = command.add_argument_group("summaries")
    parser.add_choice(group, "--loss", LOSSES, "default: squared", default="squared")
    group.add_argument("--c", type=values.number, help="the constant of entropy or LINEX loss")
    parser.add_choice(group, "--interval", INTERVALS, "default: hpd", default="hpd")
    parser.add_estimands(group)
    group.add_argument("--diagnostics", action="store_true", help="every check of the chains")
    group.add_argument("--criteria", action="store_true", help="DIC and WAIC")
    parser.add_count(group, "--autocorrelation", "the chains' autocorrelation, up to lag N")
    parser.add_count(group, "--predictive", "draw the lifetimes of N new units")


def run(args: argparse.Namespace, console: Console) -> None:
    """Sample the Bayesian posterior of one family."""
    output = Output(args, console, args.data)
    family = models.single_family(args.family, models.own_family(args))
    prior, fixed = _prior(args), values.by_name("--fixed", args.fixed)
    checked_constant(args.loss, args.c)
    sample = data.read_sample(args, console)
    options = parser.given(args, *_RUN_OPTIONS)
    post = posterior(sample, family, prior, fixed=fixed, progress=console.progress, **options)
    if args.save_draws is not None:
        _write_draws(post, args.save_draws)
    output.deliver([_parameters(args, post), *_optional_sections(args, post)], post)


def _prior(args: argparse.Namespace) -> Any:
    priors = values.by_name("--prior", args.prior) or {}
    if "" in priors and len(priors) > 1:
        raise UsageError("give one --prior for all parameters, or a name with each: lam=PRIOR.")
    return priors.get("", priors)


def _band_options(args: argparse.Namespace) -> dict[str, Any]:
    return {"level": args.level, "kind": args.interval, "loss": args.loss, "c": args.c}


def _legend(args: argparse.Namespace) -> str:
    estimate = "the posterior mean" if args.c is None else f"for {args.loss} loss, c = {args.c:g}"
    kind = "HPD" if args.interval == "hpd" else "equal-tailed"
    interval = f"{100 * args.level:g}% {kind} interval"
    return f"estimate is {estimate}; lower and upper bound the {interval}."


def _parameters(args: argparse.Namespace, post: Posterior) -> Section:
    bands = post.interval(**_band_options(args))
    table = post.summary(args.level).assign(lower=bands["lower"], upper=bands["upper"])
    table.insert(0, "estimate", bands["estimate"])
    printout = printout_of(post)
    mixing = printout.table()[["ess_bulk", "rhat"]]
    brief = table[["estimate", "sd", "median", "lower", "upper"]].join(mixing, how="inner")
    notes = [_legend(args), *printout.paragraphs("legend")]
    is_extra = (args.level, args.interval, args.loss) != (0.95, "hpd", "squared")
    section = Section("parameters", printout.title, table, brief, notes, printout.details)
    return replace(section, is_extra=is_extra)


def _optional_sections(args: argparse.Namespace, post: Posterior) -> Iterator[Section]:
    if args.predict:
        predict = functools.partial(post.predict, **_band_options(args))
        yield replace(predictions("Predictions", args.predict, predict), notes=[_legend(args)])
    if args.diagnostics:
        yield Section("diagnostics", "Checks of the chains", post.diagnostics())
    if args.criteria:
        yield Section("criteria", "Information criteria", post.criteria())
    if args.autocorrelation:
        table = post.autocorrelation(args.autocorrelation)
        yield Section("autocorrelation", "Autocorrelation", table)
    if args.predictive:
        lifetimes = pd.DataFrame({"time": post.predictive(args.predictive, post.seed)})
        yield Section("predictive", "Lifetimes of new units", lifetimes)


def _write_draws(post: Posterior, path: str) -> None:
    numbers = [range(1, size + 1) for size in post.loglik.shape]
    index = pd.MultiIndex.from_product(numbers, names=["chain", "draw"])
    export(pd.DataFrame({name: c.ravel() for name, c in post.draws.items()}, index), "csv", path)
