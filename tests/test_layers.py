"""Imports point one way: down the layers, in the order that the architecture page gives."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = re.findall(r"`pylife[./](_\w+)` \|", (ROOT / "docs" / "architecture.md").read_text())


def test_every_layer_is_on_the_page():
    assert set(LAYERS) == {path.parent.name for path in ROOT.glob("pylife/_*/__init__.py")}


@pytest.mark.parametrize("layer", LAYERS)
def test_no_import_runs_upward(layer):
    below = LAYERS[: LAYERS.index(layer) + 1]
    for path in (ROOT / "pylife" / layer).rglob("*.py"):
        imported = re.findall(r"^\s*(?:from|import) pylife\.(_\w+)", path.read_text(), re.MULTILINE)
        assert set(imported) <= set(below), path
