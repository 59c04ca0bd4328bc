"""Fixtures that many test folders share."""

import csv
import gc
import itertools
import json
import re
import signal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

import pylife

REFERENCE = Path(__file__).parent / "reference"
FAMILIES = [*pylife.families.__all__, *[f"{name}(weibull)" for name in pylife.generators.__all__]]
FAMILIES += ["mixture(weibull, lognormal)", "series(weibull, weibull)"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A run keeps millions of objects, in libraries and compiled families, and at its usual pace the
# garbage collector would go through them all again and again.
gc.set_threshold(100_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(params=FAMILIES)
def any_family(request):
    """Every named family, and every generator over a baseline: declaring one gets it tested."""
    return pylife.family(request.param)


@pytest.fixture
def within_support():
    """Scales some times into a family's support, if that ends at a fixed time."""

    def scaled(family, times):
        upper = family._model.support.upper
        is_bounded = not callable(upper) and upper < np.inf
        return np.multiply(times, 0.8 * upper / max(times)) if is_bounded else times

    return scaled


TYPED = {case["name"]: case for case in json.loads((REFERENCE / "formulas.json").read_text())}
CLASSIC_DATA = json.loads((REFERENCE / "formula_data.json").read_text())


def _typed(name):
    case = TYPED[name]
    text = {case["kind"]: case["formula"]}
    return pylife.Family.from_formula(name, params=case["params"], support=case["support"], **text)


def _is_elementary_lifetime(case):
    """Whether it is a tail of unbounded positive times, with no slow special function."""
    is_special = re.search(r"gamma|normal_cdf|lambertw", case["formula"])
    is_lifetime = case["support"] in ([0, "inf"], ["mu", "inf"])
    return case["kind"] in ("cdf", "sf") and is_lifetime and not is_special


@pytest.fixture(params=[name for name, case in TYPED.items() if _is_elementary_lifetime(case)])
def typed_case(request):
    """Each elementary formula from other papers and packages, with its `family`."""
    return {**TYPED[request.param], "family": _typed(request.param)}


@pytest.fixture(params=TYPED)
def any_typed_case(request):
    """The same for every formula, of any kind and support."""
    return {**TYPED[request.param], "family": _typed(request.param)}


@pytest.fixture
def typed():
    """Makes the family of one of those formulas, by name."""
    return _typed


@pytest.fixture
def classic_data():
    """The data sets of those formulas, by name."""
    return CLASSIC_DATA


@pytest.fixture
def ctrl_c():
    """Makes SIGINT work here and in subprocesses, even in a background job, which ignores it."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def _parsed(cell):
    if "=" not in cell:
        return cell
    return {name: float(value) for name, value in (pair.split("=") for pair in cell.split(";"))}


def pytest_generate_tests(metafunc):
    """Run a test marked `reference(*files)` once for each row of those tables, or patterns."""
    for marker in metafunc.definition.iter_markers("reference"):
        paths = [sorted(REFERENCE.glob(name)) or [REFERENCE / name] for name in marker.args]
        rows = [
            {column: _parsed(cell) for column, cell in row.items()}
            for path in itertools.chain(*paths)
            for row in csv.DictReader(path.read_text().splitlines())
        ]
        labels = [[row.get(key) for key in ("dataset", "family", "method")] for row in rows]
        metafunc.parametrize("row", rows, ids=["-".join(filter(None, label)) for label in labels])
