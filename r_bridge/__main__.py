"""python -m r_bridge DATA --family F: the exit status is 1 on a disagreement, 2 on an error."""

import argparse
import sys
from collections.abc import Sequence

import pylife
from pylife._base.tables import FORMATS
from pylife._base.text import paragraph
from r_bridge import CHECKS, RUnavailableError, check
from r_bridge._session import RError

_COLUMNS = ("time", "event", "censored", "weights", "entry", "removed", "lower", "upper")
_READING = ("failure", "unit", "decimal", "delimiter", "encoding", "header", "sheet", "variable")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m r_bridge",
        description="Run pylife and R on the same data, and compare their answers.",
        epilog="Exit status: 0 if nothing disagrees, 1 if something does, 2 for an error.",
    )
    add = parser.add_argument
    add("data", metavar="DATA", help="a file, - for standard input, or a bundled data set")
    add("--family", required=True, help="a named family, such as sgle")
    add("--checks", default=",".join(CHECKS), help="with commas between (default: %(default)s)")
    add("--fixed", action="append", default=[], metavar="NAME=VALUE", help="hold a parameter")
    add("--prior", action="append", default=[], metavar="NAME=PRIOR", help="as lam=gamma(8,10)")
    add("--draws", type=int, default=2_500, help="of each chain (default: %(default)s)")
    add("--seed", type=int, default=1, help="of the chains (default: %(default)s)")
    add("--format", choices=FORMATS, default="table")
    reading = parser.add_argument_group("reading a file, as in pylife.read")
    for name in _COLUMNS:
        reading.add_argument(f"--{name}", metavar="COLUMN")
    for name in _READING:
        reading.add_argument(f"--{name}")
    return parser


def _pairs(option: str, items: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        name, equals, value = map(str.strip, item.partition("="))
        if not equals or name in pairs:
            raise ValueError(f"--{option} takes NAME=VALUE, once for each name, not {item!r}.")
        pairs[name] = value
    return pairs


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"--fixed {name} must be a number, not {text!r}.") from None


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    args = _parser().parse_args(argv)
    options = {n: value for n in _COLUMNS + _READING if (value := getattr(args, n)) is not None}
    try:
        report = check(
            pylife.read(args.data, **options) if options else args.data,
            args.family,
            [name.strip() for name in args.checks.split(",")],
            fixed={name: _number(name, text) for name, text in _pairs("fixed", args.fixed).items()},
            prior=_pairs("prior", args.prior),
            draws=args.draws,
            seed=args.seed,
        )
    except (ValueError, OSError, RUnavailableError, RError) as error:
        print(f"r_bridge: {error}", file=sys.stderr)
        return 2
    if args.format == "table":
        print(report)
    else:
        print(report.export(args.format), end="")
        print(*map(paragraph, [*report.notes, report.summary]), sep="\n", file=sys.stderr)
    return 0 if report.ok else 1


if __name__ == "__main__":
    sys.exit(main())
