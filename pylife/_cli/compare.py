"""`pylife compare`."""

from __future__ import annotations

import argparse
from dataclasses import replace

from pylife._assessment.comparison import CRITERIA, compare
from pylife._cli import data, models, parser
from pylife._cli.cluster import parallel_options
from pylife._cli.console import Console
from pylife._cli.exits import FitError
from pylife._cli.output import Output
from pylife._cli.sections import Section
from pylife._distributions.family import Family
from pylife._distributions.names import split_at_commas
from pylife._distributions.sets import chosen_families
from pylife._estimation.problem import METHOD_NAMES

_EXAMPLES = """
  pylife compare failures.csv --report report.html
  pylife compare carbon_fibre --families classic 'sine(kumaraswamy(weibull))'
  pylife compare tests.xlsx --time hours --event broke --format latex
  pylife compare carbon_fibre --cdf '1 - exp(-a*x - b*x**3)' --param a,b"""


def add_to(commands: parser.Commands) -> None:
    command = parser.add_command(commands, "compare DATA", run, _EXAMPLES)
    group = command.add_argument_group("comparison")
    group.add_argument(
        "--families",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="families, generators around them and sets, separated by spaces or commas; see "
        "'pylife families --sets' (default: the set default). A formula joins them",
    )
    parser.add_choice(group, "--method", METHOD_NAMES, "default: mle")
    parser.add_choice(group, "--criterion", CRITERIA, "to rank by; default: aic")
    parser.add_output(command, report=True, save=True)
    parser.add_running(command)
    models.add_formula(command)
    data.add_data(command)


def run(args: argparse.Namespace, console: Console) -> None:
    """Fit many families to a sample, and rank them."""
    if args.data is None and args.text is None and len(args.families or ()) > 1:
        args.data = args.families.pop()  # DATA came last, and was taken for one more family
    output, families = Output(args, console, args.data), _families(args)
    sample = data.read_sample(args, console)
    with parallel_options(args, console) as parallel:
        ranking = compare(sample, families, **parser.given(args, "method", "criterion"), **parallel)
    section = replace(Section.of("ranking", ranking), is_extra=False)
    if output.format == "json":  # which can hold numbers by parameter in a cell
        fits = ranking.fits.values()
        numbers = {"estimates": [dict(f.params) for f in fits], "se": [dict(f.se) for f in fits]}
        section = replace(section, table=section.table.assign(**numbers))  # type: ignore[arg-type]
    output.deliver([section], ranking)
    if ranking.best.status == "failed":
        raise FitError("No family could be fitted.")


def _families(args: argparse.Namespace) -> list[Family]:
    own = models.own_family(args)
    names = [name for text in args.families or ["default"] for name in split_at_commas(text)]
    chosen = [models.over_own(name, own) or name for name in names if name.strip()]
    return chosen_families(chosen if own is None else [*chosen, own])
