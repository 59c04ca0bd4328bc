"""The examples in the docs run, their links lead somewhere, and generated pages are current."""

import os
import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from r_bridge._session import RUnavailableError, require

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def has_r():
    try:
        return bool(require("maxLik"))
    except RUnavailableError:
        return False


@pytest.mark.filterwarnings("ignore::pylife.PylifeWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    blocks, namespace = examples(page), {"__name__": "__main__"}
    without_r = [block for block in blocks if not block.startswith("# needs R")]
    skipping = without_r != blocks and os.environ.get("CI") != "true" and not has_r()
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("Agg")
    try:
        for block in without_r if skipping else blocks:
            exec(compile(block, page.name, "exec"), namespace)
    finally:
        plt.close("all")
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
