"""Reads the text of a formula into a tree. Python's parser is used, but nothing is ever run."""

import ast
import keyword
import math
import re
import warnings
from collections.abc import Collection
from typing import Any, TypeAlias

from pylife._base.checks import suggestion

# A number, a name, or an operation followed by its operands.
Tree: TypeAlias = float | str | tuple[Any, ...]

MAX_LENGTH = 1000
MAX_DEPTH = 40
FUNCTIONS = (
    *("exp", "expm1", "log", "log1p", "sqrt"),
    *("sin", "cos", "tan", "asin", "atan", "sinh", "cosh", "tanh", "erf", "erfc"),
)
CONSTANTS = {"pi": math.pi, "e": math.e}
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}


def parse(text: str, names: Collection[str], variable: str = "x") -> Tree:
    """The tree of a formula in `variable` and `names`. In the tree the variable is always x."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"The formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    if stray := re.search(r"[^\w\s.+\-*/^(),]", text):
        raise ValueError(f"A formula cannot hold {stray[0]!r}, at character {stray.start() + 1}.")
    # Python must not see names: it would refuse `lambda` and fold look-alike letters together.
    words: list[str] = []

    def numbered(word: re.Match[str]) -> str:
        words.append("x" if word[0] == variable else word[0])
        return f"_{len(words) - 1}"

    source = re.sub(r"(?<![\w.])[^\W\d]\w*", numbered, " ".join(text.replace("^", "**").split()))
    try:
        with warnings.catch_warnings(action="ignore"):
            root = ast.parse(source, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(
            f"Cannot read the formula {text!r}. Check that its brackets match and nest at most "
            f"{MAX_DEPTH} deep, and write every product with *."
        ) from None
    tree = _tree(root, words, names, 1)
    if unused := [name for name in ("x", *names) if name not in words]:
        raise ValueError(f"The formula does not use {', '.join(unused)}.")
    return tree


def _tree(node: ast.expr, words: list[str], names: Collection[str], depth: int) -> Tree:
    if depth > MAX_DEPTH:
        raise ValueError(f"The formula nests more than {MAX_DEPTH} operations deep.")

    def branch(child: ast.expr) -> Tree:
        return _tree(child, words, names, depth + 1)

    match node:
        case ast.Constant(value=int() | float() as value) if abs(value) < 1e308:
            return float(value)
        case ast.Name(id=label):
            return _symbol(words[int(label[1:])], names)
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            return branch(operand)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return ("-", 0.0, branch(operand))
        case ast.BinOp(op=op, left=left, right=right) if type(op) in _OPERATORS:
            return (_OPERATORS[type(op)], branch(left), branch(right))
        case ast.Call(func=ast.Name(id=label), args=arguments, keywords=[]):
            function = words[int(label[1:])]
            if function not in FUNCTIONS:
                hint = suggestion(function, FUNCTIONS) or f" There are {', '.join(FUNCTIONS)}."
                raise ValueError(f"The formula calls {function!r}, which is no function.{hint}")
            if len(arguments) != 1:
                raise ValueError(f"{function} in the formula takes one argument.")
            return (function, branch(arguments[0]))
    raise ValueError(
        "A formula may hold only finite real numbers, x, its parameters, + - * / ** and the "
        f"functions {', '.join(FUNCTIONS)}."
    )


def _symbol(word: str, names: Collection[str]) -> Tree:
    if word == "x" or word in names:
        return word
    if word in CONSTANTS:
        return CONSTANTS[word]
    hint = "" if keyword.iskeyword(word) else suggestion(word, names)
    raise ValueError(
        f"The formula uses the unknown name {word!r}.{hint} Time is x; list every parameter in "
        "params."
    )


def has_time(tree: Tree) -> bool:
    """Whether the tree depends on x."""
    return any(map(has_time, tree[1:])) if isinstance(tree, tuple) else tree == "x"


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
