"""The families that a command line names, or declares by a formula."""

import argparse

from pylife._cli import values
from pylife._cli.exits import UsageError
from pylife._cli.parser import Parser, given
from pylife._distributions import names
from pylife._distributions.catalogue import FAMILIES
from pylife._distributions.family import Family
from pylife._distributions.sets import family_sets

_KINDS = {
    "cdf": "CDF, in x",
    "sf": "survival function, in x",
    "cumhazard": "cumulative hazard, in x",
    "hazard": "hazard, in x",
    "pdf": "density, in x",
    "quantile": "quantile function, in u",
}
FAMILY_HELP = "a name from 'pylife families', or one built from those: 'cure(weibull)'"


def add_formula(parser: Parser) -> None:
    """Add the options that declare a family of the user's own."""
    group = parser.add_argument_group("a family of your own")
    one = group.add_mutually_exclusive_group()
    for kind, meaning in _KINDS.items():
        one.add_argument(f"--{kind}", metavar="FORMULA", help=f"its {meaning}")
    group.add_argument(
        "--param",
        type=values.ranges,
        action="extend",
        metavar="NAME[=LOWER,UPPER]",
        help="a parameter and its range: open, or as in 'a=(0,1]' (default: 0,inf); repeatable",
    )
    group.add_argument(
        "--support",
        metavar="LOWER,UPPER",
        help="where its density lives, as in 0,1 or mu,inf or '(-inf,inf)' (default: 0,inf)",
    )
    group.add_argument(
        "--name", type=_as_typed, help="what to call it, as in 'sine(NAME)' (default: formula)"
    )


def own_family(args: argparse.Namespace) -> Family | None:
    """The family that the formula declares, if there is one."""
    formula, params = given(args, *_KINDS), values.by_name("--param", args.param)
    if not formula:
        if params or args.name is not None or args.support is not None:
            raise UsageError(
                "--support, --param and --name need a formula, such as --cdf or --pdf."
            )
        return None
    if not params:
        raise UsageError("name each parameter of the formula, as in --param lam --param p=0,1.")
    if args.name in FAMILIES or args.name in family_sets():
        raise UsageError(f"--name {args.name} is taken by a family or a set. Choose another.")
    support = None if args.support is None else values.support(args.support)
    return Family.from_formula(args.name or "formula", params=params, support=support, **formula)


def over_own(text: str, own: Family | None) -> Family | None:
    """The family that `text` names, if that is the user's own or is built from it."""
    return None if own is None else names.built_from(text, [own])


def named_family(text: str, own: Family | None) -> Family:
    """The family that `text` names, which may build on the user's own."""
    return over_own(text, own) or names.family(text)


def single_family(text: str | None, own: Family | None, rival: str | None = None) -> Family:
    """The family of --family, or else the formula's. It or `rival` must use any formula given."""
    if text is None:
        if own is None:
            raise UsageError("give --family, as in --family weibull, or a formula with --cdf.")
        return own
    if own is not None and not over_own(text, own) and not over_own(rival or "", own):
        raise UsageError(
            f"--family {text} does not use the formula, which is called {own.name!r}. Leave out "
            "--family, or call the formula so with --name."
        )
    return named_family(text, own)


def _as_typed(argument: str) -> str:
    """Text that an ASCII locale could not decode, read as UTF-8, since no table can hold it raw."""
    return argument.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
