"""Runs a command line, and turns whatever stops it into a message and an exit code."""

import argparse
import os
import shlex
import sys
import traceback
from collections.abc import Sequence

from pylife._base.build import VERSION
from pylife._base.cells import printable
from pylife._cli import compare, fit, listings, posterior, simulate
from pylife._cli.console import Console
from pylife._cli.exits import Exit, FitError, UsageError
from pylife._cli.parser import Parser

# Each module's `add_to` adds its sub-commands and their options.
_COMMANDS = (compare, fit, posterior, simulate, listings)
_EXAMPLES = """examples:
  pylife compare failures.csv
  pylife fit carbon_fibre --family weibull --predict ppf=0.1
  pylife posterior carbon_fibre --family weibull --seed 1
  pylife fit --help

exit codes:
  0    done                       4    a file, memory or cluster was lacking
  1    the input cannot be used   70   a fault in pylife
  2    wrong command line         130  interrupted
  3    the fit failed             141  the output's reader went away"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or the process's own, and return its exit code."""
    console = Console()
    try:
        with console.catching_warnings():
            _run(list(sys.argv[1:] if argv is None else argv), console)
    except KeyboardInterrupt:
        console.error("interrupted.")
        return Exit.INTERRUPTED
    except BrokenPipeError:
        _abandon_output()
        return Exit.CLOSED_PIPE
    except (OSError, MemoryError, ImportError) as error:
        console.error(str(error) or "there is not enough memory.")
        _abandon_output()
        return Exit.SYSTEM
    except ValueError as error:
        console.error(str(error))
        return {UsageError: Exit.USAGE, FitError: Exit.FIT_FAILED}.get(type(error), Exit.BAD_INPUT)
    except Exception:
        traceback.print_exc()
        console.error("this is a fault in pylife. Please report it with the lines above.")
        return Exit.BUG
    return Exit.DONE


def build_parser() -> Parser:
    parser = Parser(
        prog="pylife",
        usage="pylife COMMAND [options]",
        description="Fit, rank and study distributions of censored failure times.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"pylife {VERSION}")
    parser.set_defaults(run=None)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", prog="pylife")
    for module in _COMMANDS:
        module.add_to(commands)
    return parser


def _run(words: list[str], console: Console) -> None:
    known = argparse.Namespace(command_line=printable(shlex.join(["pylife", *words])))
    try:
        args = build_parser().parse_args(words, known)
    except SystemExit:  # --help and --version have printed their text
        if sys.stdout is not None:
            sys.stdout.flush()
        return
    if args.run is None:
        raise UsageError(
            "give a command, as in 'pylife compare failures.csv'. 'pylife --help' lists them."
        )
    console.quiet = args.quiet
    args.run(args, console)


def _abandon_output() -> None:
    """Drop what standard output cannot take, or Python would try again, noisily, on exit."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
