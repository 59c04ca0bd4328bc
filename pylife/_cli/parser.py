"""argparse, set up for this command, and the options that its sub-commands share."""

from __future__ import annotations

import argparse
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from pylife._base import checks
from pylife._base.tables import FORMATS
from pylife._base.text import WIDTH
from pylife._cli import values
from pylife._cli.console import Console
from pylife._cli.exits import UsageError
from pylife._distributions.quantities import QUANTITIES

if TYPE_CHECKING:
    Commands: TypeAlias = argparse._SubParsersAction[Any]
    Group: TypeAlias = argparse._ArgumentGroup

# Their values may begin with a minus sign, which argparse would take for another option.
_SIGNED = ("--cdf", "--sf", "--cumhazard", "--hazard", "--pdf", "--quantile", "--support", "--c")


class Parser(argparse.ArgumentParser):
    """A parser whose help fits 80 columns, and whose errors are short and suggest a spelling."""

    def __init__(self, **settings: Any) -> None:
        layout = functools.partial(argparse.RawDescriptionHelpFormatter, width=WIDTH)
        # An abbreviation that works today would break when a later release adds an option.
        super().__init__(formatter_class=layout, allow_abbrev=False, **settings)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        words: list[str] = []
        for word in args:
            if words and words[-1] in _SIGNED and not word.startswith("--"):
                words[-1] += f"={word}"
            else:
                words.append(word)
        parsed, unknown = super().parse_known_args(words, namespace)
        for flag in (word.partition("=")[0] for word in unknown if word.startswith("-")):
            hint = checks.suggestion(flag, self._option_string_actions)
            self.error(f"there is no option {flag}.{hint}")
        if unknown:
            remedy = "Put its option before it, and quote any value that has spaces in it."
            self.error(f"{unknown[0]!r} is left over. {remedy}")
        return parsed, unknown

    def error(self, message: str) -> NoReturn:
        stop = "" if message.endswith((".", "?")) else "."
        raise UsageError(f"{message}{stop} See '{self.prog} --help'.")


def add_command(
    commands: Commands,
    usage: str,
    run: Callable[[argparse.Namespace, Console], None],
    examples: str,
) -> Parser:
    """Add the sub-command that `usage` begins with. The docstring of `run` describes it."""
    summary = run.__doc__ or ""
    parser = commands.add_parser(
        usage.split()[0],
        usage=f"pylife {usage} [options]",
        help=summary[:1].lower() + summary[1:-1],
        description=summary,
        epilog=f"examples:{examples}",
    )
    parser.set_defaults(run=run)
    return parser


def add_output(parser: Parser, *, report: bool = False, save: bool = False) -> Group:
    """Add the options that say where the result goes."""
    group = parser.add_argument_group("output")
    add_choice(group, "--format", FORMATS, "default: by the ending of --output, or else table")
    group.add_argument("-o", "--output", metavar="FILE", help="write the result here instead")
    if report:
        group.add_argument("--report", metavar="FILE", help="also write an HTML page with plots")
    if save:
        group.add_argument("--save", metavar="FILE", help="also save the result, for pylife.load")
    group.add_argument(
        "-q", "--quiet", action="store_true", help="keep standard error for warnings and errors"
    )
    return group


def add_running(parser: Parser, *, cluster: bool = True) -> Group:
    """Add the options that say how the work is run."""
    group = parser.add_argument_group("running")
    add_count(group, "--seed", "repeat the random numbers of a run", minimum=0)
    add_count(group, "--workers", "threads; the result is the same (default: all cores)")
    if cluster:
        group.add_argument(
            "--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as in tcp://HOST:8786"
        )
    return group


def add_estimands(group: Group) -> None:
    """Add the options that choose what is estimated, and at what level."""
    group.add_argument(
        "--level", type=values.level, default=0.95, metavar="P", help="of limits (default: 0.95)"
    )
    group.add_argument(
        "--predict",
        type=values.prediction,
        action="append",
        default=[],
        metavar="QUANTITY[=AT,...]",
        help=f"one of {', '.join(QUANTITIES)}, as in sf=1,2.5 or ppf=0.1 or mean; repeatable",
    )


def add_choice(group: Group, flag: str, options: Any, help: str, **settings: Any) -> None:
    """Add an option that takes one of a few words, in any letter case."""
    group.add_argument(
        flag,
        type=values.one_of(options),
        metavar="WORD",
        help=f"{', '.join(options)} ({help})",
        **settings,
    )


def add_count(group: Group, flag: str, help: str, minimum: int = 1, **settings: Any) -> None:
    """Add an option that takes a whole number."""
    group.add_argument(flag, type=values.count(minimum), metavar="N", help=help, **settings)


def add_assignments(group: Group, flag: str, help: str) -> None:
    """Add an option that gives numbers to parameters. `values.by_name` collects them."""
    group.add_argument(
        flag, type=values.assignments, action="extend", metavar="NAME=VALUE,...", help=help
    )


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the named options that were given, so that the library's defaults hold."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}
