"""Standard error, which takes everything that is not the result."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pylife._base.checks import PylifeWarning
from pylife._base.text import paragraph
from pylife._cli.phrasing import for_shell


class Console:
    """Writes notes, warnings and errors, each once and wrapped to the terminal."""

    def __init__(self) -> None:
        self.quiet = False
        self.warnings: list[str] = []
        self._said: set[str] = set()

    @property
    def progress(self) -> bool | None:
        """The `progress` argument of a long call."""
        return False if self.quiet else None

    def note(self, message: str) -> None:
        """Say something that --quiet leaves out."""
        if not self.quiet:
            self._say(message)

    def warn(self, message: str) -> None:
        """Give a reason to distrust the result, even under --quiet."""
        if message not in self.warnings:
            self.warnings.append(message)
        self._say(message, "Warning: ")

    def error(self, message: str) -> None:
        """Say why the command stops."""
        self._say(message, "pylife: ")

    @contextmanager
    def catching_warnings(self) -> Iterator[None]:
        """Show Python's warnings as plain sentences, without a file and a line of code."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", PylifeWarning)
            warnings.showwarning = lambda message, *_, **__: self.warn(str(message))
            yield

    def _say(self, message: str, label: str = "") -> None:
        text = paragraph(label + for_shell(message))
        if sys.stderr is not None and text not in self._said:
            self._said.add(text)
            with suppress(OSError):  # nobody listens, but the result may still be wanted
                print(text, file=sys.stderr, flush=True)
