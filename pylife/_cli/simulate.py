"""`pylife simulate`."""

from __future__ import annotations

import argparse
from dataclasses import replace

from pylife._base.results import printout_of
from pylife._cli import parser
from pylife._cli.cluster import parallel_options
from pylife._cli.console import Console
from pylife._cli.output import Output
from pylife._cli.sections import Section
from pylife._studies.result import Study, warnings_of
from pylife._studies.study_files import example_studies, read_study

_EXAMPLES = """
  pylife simulate sgle --replications 100
  pylife simulate ngl --show > study.toml
  pylife simulate study.toml --checkpoint study.part --output table.csv"""
_TABLES = {
    "rejections": "How often each test rejects",
    "estimates": "The estimates of every replication",
    "p_values": "The p-values of every replication",
}


def add_to(commands: parser.Commands) -> None:
    command = parser.add_command(commands, "simulate STUDY.toml", run, _EXAMPLES)
    command.add_argument(
        "study",
        metavar="STUDY.toml",
        help=f"a study file, or one of the papers' designs: {', '.join(example_studies())}",
    )
    group = command.add_argument_group("study")
    parser.add_count(group, "--replications", "samples for each design, in place of the file's")
    group.add_argument("--checkpoint", metavar="FILE", help="keep finished work here, and resume")
    parser.add_choice(group, "--table", ("summary", *_TABLES), "default: summary")
    group.add_argument("--show", action="store_true", help="print the study's file and stop")
    parser.add_output(command, report=True)
    parser.add_running(command)


def run(args: argparse.Namespace, console: Console) -> None:
    """Run a Monte Carlo study of estimators and tests."""
    design = read_study(args.study)
    output = Output(args, console, str(design.path))
    if args.show:
        output.write(design.path.read_text(encoding="utf-8-sig"))
        return
    has_tests = bool(design.arguments.get("tests"))
    if args.table in ("rejections", "p_values") and not has_tests:
        raise ValueError(f"--table {args.table} needs a study with tests, and this has none.")
    console.note(f"Study: {design.title}")
    options = parser.given(args, "replications", "seed", "checkpoint")
    with parallel_options(args, console) as parallel:
        try:
            study = design.run(**options, **parallel)
        except KeyboardInterrupt:
            if args.checkpoint is not None:
                console.note(f"The same command resumes from {args.checkpoint}.")
            raise
    output.deliver(_sections(study, args.table, has_tests, output.format), study)


def _sections(study: Study, table: str | None, has_tests: bool, format: str) -> list[Section]:
    if table in _TABLES:
        return [_section(study, table, warnings_of(study, about_means=False))]
    # The legend says where the rest of the table is, but CSV and JSON hold all of it.
    without = ["legend"] if format in ("csv", "json") else []
    notes = printout_of(study).paragraphs(*without)
    summary = replace(Section.of("summary", study), notes=notes, is_extra=False)
    if table is None and has_tests and "test" not in summary.table:
        return [summary, _section(study, "rejections", [])]
    return [summary]


def _section(study: Study, table: str, notes: list[str]) -> Section:
    from pylife._presentation.reports.contents import rates_in_brief

    frame = getattr(study, table)()
    brief = rates_in_brief(frame) if table == "rejections" else None
    return Section(table, _TABLES[table], frame, brief, notes, is_extra=False)
