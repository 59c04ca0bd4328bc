"""A formula as a tree: its value in floating point, its simple structure, and its text."""

import importlib
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

# A number, a name, or an operation followed by its operands. The variable is always called x.
Tree: TypeAlias = float | str | tuple[Any, ...]
# A value for each name, or an array of values.
Point: TypeAlias = Mapping[str, Any]


def _from_scipy(name: str) -> Callable[..., Any]:
    """A function of SciPy's, which is slow to import and which few formulas need."""
    return lambda *args: np.real(getattr(importlib.import_module("scipy.special"), name)(*args))


def _lambertw(z: Any, branch: int) -> Any:
    is_real = (z >= -1 / math.e) & ((z <= 0) | (branch == 0))
    return np.where(is_real, _from_scipy("lambertw")(z, branch), np.nan)


_ERFC = np.vectorize(math.erfc, [float])
_IN_FLOATS: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power},
    **{"min": np.minimum, "max": np.maximum, "sign": lambda z: np.where(z < 0, -1.0, 1.0)},
    "erf": np.vectorize(math.erf, [float]),
    "erfc": _ERFC,
    "normal_cdf": lambda z: _ERFC(-z / math.sqrt(2)) / 2,
    "normal_quantile": _from_scipy("ndtri"),
    "gamma": _from_scipy("gamma"),
    "lgamma": _from_scipy("gammaln"),
    "lbeta": _from_scipy("betaln"),
    "gamma_cdf": _from_scipy("gammainc"),
    "beta_cdf": _from_scipy("betainc"),
    "lambertw": lambda z: _lambertw(z, 0),
    "lambertw_lower": lambda z: _lambertw(z, -1),
}


def in_floats(operation: str, *operands: Any) -> Any:
    """One operation on numbers or arrays."""
    with np.errstate(all="ignore"):
        return (_IN_FLOATS.get(operation) or getattr(np, operation))(*operands)


def evaluate(tree: Tree, point: Point) -> Any:
    """The formula in plain floating point."""
    values: dict[Tree, Any] = {}
    for part in subtrees(tree):
        if isinstance(part, tuple):
            values[part] = in_floats(part[0], *[values[operand] for operand in part[1:]])
        else:
            values[part] = np.float64(point[part] if isinstance(part, str) else part)
    return values[tree]


def subtrees(tree: Tree, seen: set[Tree] | None = None) -> Iterator[Tree]:
    """Each distinct part of the tree, after its own operands."""
    seen = set() if seen is None else seen
    if tree not in seen:
        seen.add(tree)
        for operand in tree[1:] if isinstance(tree, tuple) else ():
            yield from subtrees(operand, seen)
        yield tree


def has_time(tree: Tree) -> bool:
    """Whether the tree depends on x."""
    return any(map(has_time, tree[1:])) if isinstance(tree, tuple) else tree == "x"


def dominators(tree: Any) -> list[Tree]:
    """The parts through which all of a tree's dependence on x passes, from itself down to x."""
    if tree == "x":
        return [tree]
    first, *others = [dominators(operand) for operand in tree[1:] if has_time(operand)]
    return [tree, *[part for part in first if all(part in other for other in others)]]


def replaced(tree: Tree, names: Mapping[str, Tree]) -> Tree:
    """The tree with other trees in place of some names."""
    if isinstance(tree, tuple):
        return (tree[0], *[replaced(operand, names) for operand in tree[1:]])
    return names.get(tree, tree) if isinstance(tree, str) else tree


def simplified(tree: Tree) -> Tree:
    """The tree with each of its operations `combined`."""
    if isinstance(tree, tuple) and tree[0] in ("+", "-", "*", "/"):
        return combined(tree[0], simplified(tree[1]), simplified(tree[2]))
    return tree


def combined(operation: str, a: Tree, b: Tree) -> Tree:
    """The tree of `a operation b`, without what 0, 1 and signs make needless."""
    match operation, a, b:
        case _, float(), float():
            return float(in_floats(operation, a, b))
        case ("+", 0.0, other) | ("+" | "-", other, 0.0) | ("*", 1.0, other):
            return other
        case ("*" | "/" | "**", other, 1.0) | ("-", 0.0, ("-", 0.0, other)):
            return other
        case ("*" | "/" | "**", 0.0, _) | ("*", _, 0.0):
            return 0.0
        case "**", 1.0, _:
            return 1.0
        case ("*", -1.0, other) | ("*" | "/", other, -1.0):
            return combined("-", 0.0, other)
        case ("*" | "/", ("-", 0.0, left), right) | ("*" | "/", left, ("-", 0.0, right)):
            return combined("-", 0.0, combined(operation, left, right))
        case "+" | "-", _, ("-", 0.0, right):
            return combined("-" if operation == "+" else "+", a, right)
        case "+", ("-", 0.0, left), _:
            return combined("-", b, left)
        case "/", float(number), _ if number < 0:
            return ("-", 0.0, ("/", -number, b))
        case "*", ("/", 1.0, divisor), _:
            return ("/", b, divisor)
    return (operation, a, b)


def slope_of(tree: Tree) -> Tree | None:
    """The tree's derivative in x if it is a straight line, and otherwise None."""
    if not (isinstance(tree, tuple) and has_time(tree)):
        return float(tree == "x")
    if tree[0] not in ("+", "-", "*", "/"):
        return None
    operation, a, b = tree
    left, right = slope_of(a), slope_of(b)
    if left is None or right is None:
        return None
    if operation in "+-":
        return combined(operation, left, right)
    if not has_time(b):
        return combined(operation, left, b)
    return combined("*", a, right) if operation == "*" and not has_time(a) else None


def as_ratio_of_lines(quotient: Any) -> tuple[Tree, Tree] | None:
    """(g, a d - b c) if the tree is (a g + b) / (c g + d), where only g depends on x."""
    if not all(map(has_time, quotient[1:])):
        return None
    inner = dominators(quotient)[1]

    def at(tree: Tree, value: Tree) -> Tree:
        if tree == inner:
            return value
        if isinstance(tree, tuple) and has_time(tree):
            return combined(tree[0], *[at(operand, value) for operand in tree[1:]])
        return tree

    outer: list[Any] = [part for part in subtrees(quotient, {inner}) if has_time(part)]
    if any(part[0] not in ("+", "-", "*", "/") for part in outer):
        return None
    (a, b), (c, d) = ((slope_of(at(line, "x")), at(line, 0.0)) for line in quotient[1:])
    if a is None or c is None:
        return None
    return inner, combined("-", combined("*", a, d), combined("*", b, c))


def solved(tree: Tree, target: Tree) -> Tree | None:
    """The x at which the tree equals `target`, if undoing its operations in turn leads there."""
    if not isinstance(tree, tuple):
        return target
    if sum(map(has_time, tree[1:])) > 1:
        return None
    match tree:
        case ("+" | "-" | "*" | "/" as operation, inner, other) if has_time(inner):
            inverse = {"+": "-", "-": "+", "*": "/", "/": "*"}[operation]
            return solved(inner, combined(inverse, target, other))
        case ("+" | "*" as operation, other, inner):
            return solved(inner, combined("-" if operation == "+" else "/", target, other))
        case ("-" | "/" as operation, other, inner):
            return solved(inner, combined(operation, other, target))
        case ("**", inner, power) if has_time(inner):
            return solved(inner, combined("**", target, combined("/", 1.0, power)))
        case ("sqrt", inner):
            return solved(inner, combined("**", target, 2.0))
        case ("log", inner):
            return solved(inner, 1.0 if target == 0.0 else ("exp", target))
        case ("exp", inner) if target != 0.0:
            return solved(inner, 0.0 if target == 1.0 else ("log", target))
    return None


def text_of(tree: Tree, binding: int = 0) -> str:
    """The tree as a formula, in brackets if it binds less tightly than `binding`."""
    match tree:
        case str():
            return tree
        case float():
            text, own = repr(tree).removesuffix(".0"), 1 if tree < 0 else 4
        case ("-", 0.0, operand):
            text, own = f"-{text_of(operand, 2)}", 1
        case ("+" | "-" as sign, a, b):
            text, own = f"{text_of(a, 1)} {sign} {text_of(b, 2)}", 1
        case ("*" | "/" as sign, a, b):
            text, own = f"{text_of(a, 2)}{sign}{text_of(b, 3)}", 2
        case ("**", a, b):
            text, own = f"{text_of(a, 4)}**{text_of(b, 4)}", 3
        case _:
            return f"{tree[0]}({', '.join(map(text_of, tree[1:]))})"
    return f"({text})" if own < binding else text


def affine(tree: Tree) -> tuple[float, float, Tree]:
    """(a, b, inner) such that the tree is a + b * inner, with its plain numbers gathered."""
    if isinstance(tree, float):
        return tree, 0.0, 1.0
    if isinstance(tree, str) or tree[0] not in ("+", "-", "*", "/"):
        return 0.0, 1.0, tree
    operation = tree[0]
    (a, b, left), (c, d, right) = affine(tree[1]), affine(tree[2])
    if operation in "+-" and not (b and d):
        sign = 1 if operation == "+" else -1
        return a + sign * c, b + sign * d, left if b else right
    if operation == "*" and not (b and d):
        return a * c, b * c + a * d, left if b else right
    if operation == "/" and c and not d:
        return a / c, b / c, left
    if operation in "*/" and b and d:  # take the factors out of a product of two formulas
        b, left = (1.0, tree[1]) if a else (b, left)
        d, right = (1.0, tree[2]) if c else (d, right)
        return 0.0, b * d if operation == "*" else b / d, (operation, left, right)
    return 0.0, 1.0, tree
