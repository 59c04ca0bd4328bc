"""Checks pylife against the tables of five papers, against R, and by simulated coverage."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import r_bridge
from validation import against_r, coverage
from validation.figures import FAILED, VERDICTS
from validation.papers import PAPERS, listing

_PARTS = (*PAPERS, "r", "coverage")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m validation",
        description=__doc__,
        epilog="Exit status: 1 if a difference is unexplained or a check fails, otherwise 0.",
    )
    add = parser.add_argument
    add("--full", action="store_true", help="simulate at the papers' sizes, which takes hours")
    add("--only", nargs="+", choices=_PARTS, default=_PARTS, help="run just these parts")
    add("--no-simulations", action="store_true", help="leave out the papers' simulation tables")
    add("--list", action="store_true", help="print every figure, ours and the verdict")
    add("--csv", type=Path, metavar="FILE", help="write the same listing to a file")
    return parser


def _counts(figures: pd.DataFrame) -> pd.DataFrame:
    flags = pd.DataFrame({verdict: figures["verdict"] == verdict for verdict in VERDICTS})
    counts = flags.groupby(figures["table"].to_numpy(), sort=False).sum()
    counts.loc["all"] = counts.sum()
    return counts.rename_axis("table").reset_index()


def _show_paper(name: str, figures: pd.DataFrame, everything: bool) -> None:
    print(f"\n{PAPERS[name].__doc__}\n{_counts(figures).to_string(index=False)}")
    shown = figures if everything else figures[figures["verdict"] == FAILED]
    for f in shown.to_dict("records"):
        verdict = ": ".join(filter(None, [f["verdict"], f["reason"]]))
        print(f"{name} {f['table']}, {f['cell']}: {f['printed']}, ours {f['ours']:.7g}, {verdict}")
    sys.stdout.flush()


def _check_r(full: bool) -> tuple[bool, str]:
    """Whether the part passed, and its line of the summary."""
    try:
        table = against_r.run(full)
    except r_bridge.RUnavailableError as error:
        return True, f"R: SKIPPED, so nothing was checked against it. {error}"
    print("\nAgainst R (python -m r_bridge DATA --family FAMILY shows each quantity)")
    for data, family, _, summary in table.itertuples(index=False):
        print(f"{data:<22}{family:<8}{summary}")
    count = table["disagreements"].sum()
    return count == 0, f"R: {count} disagreements on {len(table)} data sets."


def _check_coverage(full: bool) -> tuple[bool, str]:
    table = coverage.run(full)
    off = table[~table["passed"]]
    if len(off):
        print(f"\nRates far from 5%\n{off.to_string(index=False)}")
    known = off["check"] == coverage.KNOWN_SHORTFALL
    line = f"Coverage and size: {table['passed'].sum()} of {len(table)} rates are as they should be"
    return bool(known.all()), line + f"; {known.sum()} are a known shortfall" * any(known) + "."


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    args = parser.parse_args(argv)
    names = [name for name in PAPERS if name in args.only]
    if args.csv and not names:
        parser.error("--csv lists the papers' figures, so --only must name a paper.")
    if args.csv and (args.csv.is_dir() or not args.csv.parent.is_dir()):
        parser.error(f"--csv needs a file in a directory that exists, not {args.csv}.")

    outcomes, listings = [], []
    for name in names:
        listings.append(listing(name, simulations=not args.no_simulations, full=args.full))
        _show_paper(name, listings[-1], args.list)
    if listings:
        figures = pd.concat(listings)
        counts = {verdict: (figures["verdict"] == verdict).sum() for verdict in VERDICTS}
        tally = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items())
        outcomes.append((counts[FAILED] == 0, f"Printed figures: {tally}."))
        if args.csv:
            figures.to_csv(args.csv, index=False)
    checks = {"coverage": _check_coverage, "r": _check_r}
    outcomes += [check(args.full) for part, check in checks.items() if part in args.only]

    passed = all(ok for ok, _ in outcomes)
    print("", *(line for _, line in outcomes), "Passed." if passed else "FAILED.", sep="\n")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
