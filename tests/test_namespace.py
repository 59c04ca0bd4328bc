"""What `import pylife` loads, and what it shows."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import pylife

ROOT = Path(__file__).parents[1]
NAMESPACES = ["families", "generators", "plots", "priors", "schemes", "special"]


def test_a_fit_loads_only_what_it_needs():
    code = "import sys, pylife; pylife.fit([1, 2, 4], 'weibull'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    unwanted = {"pandas", "scipy", "matplotlib", "pyarrow", "tqdm"}
    unwanted |= {f"pylife.{layer}" for layer in ("_bayes", "_studies", "_presentation", "_cli")}
    assert unwanted.isdisjoint(loaded)


def test_threads_may_all_make_their_first_use_at_once():
    code = """
import sys, pylife
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-5)
names = "plots priors rstyle posterior report maxlik simulate load".split()
print(len(list(ThreadPoolExecutor(8).map(lambda name: getattr(pylife, name), names))))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60) == "8\n"


@pytest.mark.parametrize("module", [pylife, *(getattr(pylife, name) for name in NAMESPACES)])
def test_a_namespace_shows_just_what_it_lists(module):
    assert {name for name in dir(module) if not name.startswith("_")} == set(module.__all__)
    assert all(hasattr(module, name) for name in module.__all__)


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(AttributeError, match="Did you mean 'posterior'"):
        _ = pylife.posteriors


def test_no_layer_imports_the_top_of_the_package():
    upward = re.compile(r"^\s*(import pylife$|from pylife import )", re.MULTILINE)
    assert [
        path for path in ROOT.glob("pylife/_*/**/*.py") if upward.search(path.read_text())
    ] == []


def test_the_version_is_that_of_the_distribution():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert pylife.__version__ == project["version"]
