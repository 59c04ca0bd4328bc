"""`pylife families` and `pylife datasets`."""

from __future__ import annotations

import argparse
from collections.abc import Iterable

from pylife._base.lazy import pd
from pylife._cli import parser, values
from pylife._cli.console import Console
from pylife._cli.output import Output
from pylife._cli.sections import Section
from pylife._data.catalogue import catalogue, dataset, datasets
from pylife._distributions.catalogue import FAMILIES
from pylife._distributions.family import Family
from pylife._distributions.names import GENERATORS, family_table
from pylife._distributions.sets import chosen_families, family_sets

_FAMILY_EXAMPLES = """
  pylife families sgle 'sine(kumaraswamy(weibull))'
  pylife families classic --format latex
  pylife families --generators --sets"""
_DATASET_EXAMPLES = """
  pylife datasets
  pylife datasets braided_cord --output cord.csv"""
_MORE = "Any generator applies to any family, as in 'sine(weibull)'. See --generators and --sets."


def add_to(commands: parser.Commands) -> None:
    command = parser.add_command(commands, "families [NAME ...]", list_families, _FAMILY_EXAMPLES)
    command.add_argument(
        "names", nargs="*", metavar="NAME", help="a family, a composed one, a generator or a set"
    )
    command.add_argument("--generators", action="store_true", help="list the generators")
    command.add_argument("--sets", action="store_true", help="list the sets that compare takes")
    parser.add_output(command)

    command = parser.add_command(commands, "datasets [NAME]", list_datasets, _DATASET_EXAMPLES)
    command.add_argument("name", nargs="?", metavar="NAME", help="print this data set's rows")
    parser.add_output(command)


def list_families(args: argparse.Namespace, console: Console) -> None:
    """List families, generators and sets, with formulas and sources."""
    output, sections = Output(args, console), []
    asked = dict.fromkeys(map(values.keyword, args.names))
    generators = [name for name in asked if name in GENERATORS and name not in FAMILIES]
    if names := [name for name in asked if name not in generators]:
        sections.append(_families(chosen_families(names)))
    if generators or args.generators:
        table = family_table(generators=True)
        table = table if args.generators else table.loc[generators]
        title = "Generators, over a baseline whose CDF is G"
        sections.append(Section("generators", title, table, has_long_text=True))
    if args.sets:
        sections.append(_sets())
    output.deliver(sections or [_families(FAMILIES.values(), _MORE)])


def list_datasets(args: argparse.Namespace, console: Console) -> None:
    """List the bundled data sets, or print one."""
    output = Output(args, console)
    if args.name is None:
        output.deliver([Section("datasets", "Bundled data sets", datasets(), has_long_text=True)])
        return
    sample, notes = dataset(args.name), list(catalogue()[args.name].values())
    output.deliver([Section(args.name, f"{args.name}: {sample}", sample.to_frame(), notes=notes)])


def _families(families: Iterable[Family], *notes: str) -> Section:
    rows = {
        family.name: (", ".join(family.ranges), family.formula, family.source)
        for family in families
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["parameters", "cdf", "source"])
    table.index.name = "family"
    return Section("families", "Families", table, notes=notes, has_long_text=True)


def _sets() -> Section:
    members = {name: ", ".join(names) for name, names in family_sets().items()}
    table = pd.DataFrame({"families": members}).rename_axis("set")
    return Section("sets", "Sets for 'pylife compare --families'", table, has_long_text=True)
