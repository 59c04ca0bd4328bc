"""Every `$ pylife` line of the README and the docs works, in order, in an empty directory."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from pylife._cli.entry import build_parser

ROOT = Path(__file__).parents[2]
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
FUNCTION = f'pylife() {{ {shlex.quote(sys.executable)} -m pylife "$@"; }}; '


def commands(page):
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    return re.findall(r"^\$ ((?:pylife|printf) .*)", text, re.MULTILINE)


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.name)
def test_the_commands_of_a_page(page, run):
    for line in commands(page):
        program, *words = shlex.split(line, comments=True)
        if any(word.startswith("--scheduler") for word in words):  # not our cluster: only parse
            assert build_parser().parse_args(words).scheduler
        elif program == "pylife" and not {"|", "<", ">", "2>", "&&"} & set(words):
            outcome = run(shlex.join(words))
            assert outcome.code == 0, f"{line}\n{outcome.err}"
        else:
            done = subprocess.run(["sh", "-c", FUNCTION + line], capture_output=True, text=True)
            assert done.returncode == 0, f"{line}\n{done.stderr}"
