"""The examples in the docs run, their links lead somewhere, and generated pages are current."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def has_r():
    check = "import rpy2.robjects.packages as p; p.importr('maxLik')"
    return subprocess.run([sys.executable, "-c", check], capture_output=True).returncode == 0


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    blocks = examples(page)
    without_r = [block for block in blocks if not block.startswith("# needs R")]
    skipping = without_r != blocks and os.environ.get("CI") != "true" and not has_r()
    # Run as a session is, so that the workers of a cluster do not import and rerun the page.
    done = subprocess.run(
        [
            sys.executable,
            "-W",
            "error::RuntimeWarning",
            "-c",
            "\n".join(without_r if skipping else blocks),
        ],
        cwd=tmp_path,
        env={**os.environ, "MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    if skipping:
        pytest.skip("the examples that need R were left out")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+\.\w+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_generated_pages_are_current():
    for name, write in runpy.run_path(ROOT / "scripts" / "write_reference.py")["PAGES"].items():
        assert (ROOT / "docs" / name).read_text() == write(), "run make docs"
