"""Imports point one way, an underscore means private, and a class's name means one thing."""

import ast
import graphlib
import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text()
LAYERS = re.findall(r"`pylife[./](_\w+)` \|", PAGE)
PACKAGES = ("pylife", "r_bridge", "validation", "benchmarks", "scripts", "cysrc")
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}
# The public methods of a named tuple, and what other libraries offer in no other way.
OF_OTHER_LIBRARIES = {"_make", "_replace", "_asdict", "_fields", "_getframe", "_max_workers"}
OF_OTHER_LIBRARIES |= {"_SubParsersAction", "_ArgumentGroup", "_actions"}
OF_OTHER_LIBRARIES |= {"_uncensored", "_left", "_right", "_interval"}


@pytest.fixture(scope="module")
def trees():
    return {name: ast.parse(path.read_text()) for name, path in MODULES.items()}


def test_every_layer_is_on_the_page():
    assert set(LAYERS) == {path.parent.name for path in ROOT.glob("pylife/_*/__init__.py")}


@pytest.mark.parametrize("layer", LAYERS)
def test_no_import_runs_upward(layer):
    below = LAYERS[: LAYERS.index(layer) + 1]
    for path in (ROOT / "pylife" / layer).rglob("*.py"):
        imported = re.findall(r"^\s*(?:from|import) pylife\.(_\w+)", path.read_text(), re.MULTILINE)
        assert set(imported) <= set(below), path


def imports(tree):
    """Each (module, name) imported anywhere, even in a function or for a type checker alone."""
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    return [(node.module, alias.name) for node in nodes for alias in node.names]


def test_no_imports_form_a_circle(trees):
    graph = {
        name: {f"{m}.{n}" if f"{m}.{n}" in MODULES else m for m, n in imports(tree)} - {name}
        for name, tree in trees.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > len(graph)


def test_the_folders_of_the_core_point_one_way():
    folders = re.findall(r"^### `(\w+)/`", PAGE, re.MULTILINE)
    assert set(folders) == {path.name for path in ROOT.glob("cysrc/[a-z]*/")}
    for position, folder in enumerate(folders):
        for path in (ROOT / "cysrc" / folder).rglob("*.p[xy]*"):
            imported = re.findall(r"^from pylife\._core\.(\w+)", path.read_text(), re.MULTILINE)
            assert set(imported) <= {"interrupts", *folders[: position + 1]}, path


def is_private(name):
    return name.startswith("_") and not name.startswith("__")


def intrusions(tree):
    """The private names that a module uses, of things that it does not itself define."""
    nodes, own = list(ast.walk(tree)), set(OF_OTHER_LIBRARIES)
    for body in (node.body for node in nodes if isinstance(node, ast.ClassDef)):
        own |= {
            getattr(getattr(item, "target", item), "id", getattr(item, "name", "")) for item in body
        }
    used = {name for module, name in imports(tree) if f"{module}.{name}" not in MODULES}
    for node in nodes:
        match node:
            case ast.Attribute(ast.Name("self" | "cls") | ast.Call(ast.Name("super"))):
                pass
            case ast.Attribute(_, name) | ast.Call(
                ast.Name("getattr"), [_, ast.Constant(name), *_]
            ):
                used.add(name)
    return set(filter(is_private, used - own))


def test_no_module_uses_what_is_private_to_another(trees):
    assert {name: found for name, tree in trees.items() if (found := intrusions(tree))} == {}


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("fit.family._model", {"_model"}),
        ("getattr(result, '_workers', ())", {"_workers"}),
        ("from pylife._data.sample import _Columns", {"_Columns"}),
        ("class Fit:\n _problem: int\ndef problem_of(fit): return fit._problem", set()),
    ],
)
def test_each_kind_of_intrusion_is_noticed(code, expected):
    assert intrusions(ast.parse(code)) == expected


def test_no_two_classes_share_a_name():
    declaration = re.compile(r"^(?:cdef )?(?:class|cppclass|struct|enum) _?(\w+)", re.MULTILINE)
    # A .pxd declares again the classes of its .pyx.
    found = {
        (name, path.with_suffix(""))
        for pattern in ("pylife/**/*.py", "r_bridge/*.py", "cysrc/**/*.p[xy]*")
        for path in ROOT.glob(pattern)
        if path.suffix != ".pyc"
        for name in declaration.findall(path.read_text())
    }
    assert [name for name, count in Counter(name for name, _ in found).items() if count > 1] == []
