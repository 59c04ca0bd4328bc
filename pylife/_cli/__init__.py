"""The command `pylife`."""

from pylife._cli.entry import main

__all__ = ["main"]
