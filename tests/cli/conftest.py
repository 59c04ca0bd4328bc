"""Runs the command in this process, in an empty directory."""

import json
import shlex
from typing import NamedTuple

import pytest

from pylife._cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def said(self):
        """Standard error, without its line breaks."""
        return " ".join(self.err.split())

    def rows(self, table=None):
        assert self.code == 0, self.err
        return [row for row in json.loads(self.out) if table in (None, row.get("table"))]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        outcome = Outcome(main(shlex.split(line)), *capsys.readouterr())
        assert "Traceback" not in outcome.err
        assert all(len(line) <= 80 for line in outcome.err.splitlines())
        return outcome

    return run
