"""Where results go: standard output, or files that are checked before the work begins."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pylife._base.files import OutputError, expanded, writable_path, write_text
from pylife._base.lazy import pd
from pylife._cli.console import Console
from pylife._cli.exits import UsageError
from pylife._cli.parser import given
from pylife._cli.phrasing import for_shell
from pylife._cli.sections import Section, render

_FILE_OPTIONS = ("output", "report", "save", "save_replicates", "save_draws", "checkpoint")
_FORMAT_BY_ENDING = {
    ".csv": "csv",
    ".json": "json",
    ".md": "markdown",
    ".tex": "latex",
    ".html": "html",
}


class Output:
    """The destinations on a command line. Making one checks them all."""

    def __init__(self, args: argparse.Namespace, console: Console, source: str | None = None):
        """`source` is the input, which no output may replace."""
        self._args, self._console = args, console
        self._path = None if args.output == "-" else args.output
        ending = Path(self._path or "").suffix.lower()
        self.format: str = args.format or _FORMAT_BY_ENDING.get(ending, "table")
        files = given(args, *_FILE_OPTIONS)
        if self._path is None:
            files.pop("output", None)
        _check_files({f"--{name.replace('_', '-')}": path for name, path in files.items()}, source)

    def deliver(self, sections: Sequence[Section], result: Any = None) -> None:
        """Write the sections, and the report and saved file of the result that they show."""
        try:
            self.write(render(sections, self.format))
        except OSError:  # as after `| head`: the files are still wanted
            self._write_files(sections, result)
            raise
        if self.format != "table":
            self._note_surrounding_text(sections, str(getattr(result, "sample", "")))
        self._write_files(sections, result)

    def write(self, text: str) -> None:
        """Write text to --output, or else to standard output."""
        if self._path is not None:
            write_text(self._path, text)
            return
        if sys.stdout is None:
            raise OutputError("Standard output is closed. Name a file with --output.")
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A terminal gets what its locale can show. A document is UTF-8 wherever it goes.
            encoding = None if self.format == "table" else "utf-8"
            sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
        try:
            sys.stdout.write(text)
            sys.stdout.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            raise OutputError(f"Cannot write the result: {error.strerror or error}.") from error

    def _note_surrounding_text(self, sections: Sequence[Section], sample: str) -> None:
        """Put on standard error the text that a bare table has no room for."""
        for section in sections:
            for line in [section.title, *section.details, *section.notes]:
                if line != sample:  # which was described when it was read
                    self._console.note(line)

    def _write_files(self, sections: Sequence[Section], result: Any) -> None:
        files = given(self._args, "save", "report")
        if "save" in files:
            from pylife._presentation import save

            save(result, files["save"])
            self._console.note(f"Saved the result as {files['save']}")
        if "report" in files:
            self._console.note(f"Writing the report {files['report']}")
            self._write_report(sections, result, files["report"])

    def _write_report(self, sections: Sequence[Section], result: Any, path: str) -> None:
        from pylife._presentation import report
        from pylife._presentation.reports.contents import TitledTable

        extras = [
            TitledTable(s.title, s.shown, (), list(map(for_shell, s.notes)), s.seed, s.workers)
            for s in sections
            if s.is_extra
        ]
        notes = [note for section in sections for note in section.notes]
        warnings = [text for text in self._console.warnings if not any(text in n for n in notes)]
        if warnings:
            table = pd.DataFrame({"warning": list(map(for_shell, warnings))})
            extras.append(TitledTable("Warnings of this run", table))
        report(result, path, command=self._args.command_line, extras=extras)


def _check_files(files: dict[str, str], source: str | None) -> None:
    taken = {_identity(source): "the input"} if source else {}
    for flag, name in files.items():
        if name == "-":
            raise UsageError(f"{flag} needs the name of a file; - is for DATA and --output.")
        path = writable_path(name)
        if path.exists() and not path.is_file():  # a device or a pipe loses nothing
            continue
        owner = taken.setdefault(_identity(name), f"the file of {flag}")
        if owner != f"the file of {flag}":
            raise UsageError(f"{flag} {name} would overwrite {owner}. Choose another name.")


def _identity(name: str) -> object:
    """A key that is the same for any two names of one file, such as a link and its target."""
    path = expanded(name)
    with suppress(OSError, AttributeError):
        status = os.fstat(sys.stdin.fileno()) if name == "-" else path.stat()
        return status.st_dev, status.st_ino
    return os.path.realpath(path)
