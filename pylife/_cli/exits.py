"""The ways in which the command can end."""

from enum import IntEnum


class Exit(IntEnum):
    """The exit codes, which scripts may rely on."""

    DONE = 0
    BAD_INPUT = 1
    USAGE = 2
    FIT_FAILED = 3
    SYSTEM = 4
    BUG = 70
    INTERRUPTED = 130
    CLOSED_PIPE = 141


class UsageError(ValueError):
    """The command line itself is wrong."""


class FitError(ValueError):
    """The result has been written, but no search in it reached an estimate."""
