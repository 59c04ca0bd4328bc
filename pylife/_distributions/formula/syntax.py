"""Reads the text of a formula into a tree. Python's parser is used, but nothing is ever run."""

import ast
import keyword
import re
import warnings
from collections.abc import Collection, Mapping

from pylife._base.checks import suggestion
from pylife._distributions.formula.trees import Tree, has_time, subtrees
from pylife._distributions.formula.vocabulary import (
    AMBIGUOUS,
    CONSTANTS,
    DEFINED,
    PRIMITIVES,
    SYNONYMS,
)

# Each part between semicolons has these limits.
MAX_LENGTH, MAX_DEPTH = 1000, 40
# With every named part written out, the whole has these.
MAX_PARTS, MAX_TOTAL_DEPTH, MAX_SIZE = 32, 80, 5000

_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_CALLS = [*[f"{name}({arguments})" for name, arguments in PRIMITIVES.items()], *DEFINED]
_SIGNATURES = {(call.split("(")[0], call.count(",") + 1): call for call in _CALLS}
FUNCTIONS = tuple(dict.fromkeys(name for name, _ in _SIGNATURES))
_COUNTS = {1: "one argument", 2: "two arguments", 3: "three arguments"}


def parse(text: str, names: Collection[str], variable: str | None = "x") -> Tree:
    """The tree of a formula in `names` and any `variable`, which in the tree is always x."""
    head, parts = _split(text)
    symbols: dict[str, Tree] = {name: name for name in names}
    symbols |= {variable: "x"} if variable else {}
    if taken := [name for name in parts if name in symbols]:
        raise ValueError(
            f"The formula defines {taken[0]}, which is taken. Give that part a new name."
        )
    reader = _TreeReader(symbols, parts, variable)
    tree = reader.read(head)
    if unused := [name for name in parts if name not in reader.symbols]:
        raise ValueError(f"The formula defines {', '.join(unused)} but does not use it.")
    return tree


def require_use(names: Collection[str], variable: str | None, tree: Tree, *others: Tree) -> None:
    """Refuse a tree without its variable, or a name that neither it nor the others use."""
    used = {part for whole in (tree, *others) for part in subtrees(whole)}
    unused = [variable] if variable and not has_time(tree) else []
    unused += [name for name in names if name not in used]
    if unused:
        raise ValueError(f"The formula does not use {', '.join(unused)}.")


def _split(text: str) -> tuple[str, dict[str, str]]:
    """The formula itself, and the text of each named part that follows it."""
    if stray := re.search(r"[^\w\s.+\-*/^(),;=]", text):
        raise ValueError(f"A formula cannot hold {stray[0]!r}, at character {stray.start() + 1}.")
    head, *definitions = text.split(";")
    definitions, parts = [part for part in definitions if part.strip()], {}
    if len(definitions) > MAX_PARTS:
        raise ValueError(
            f"The formula has {len(definitions)} named parts; the limit is {MAX_PARTS}."
        )
    for definition in definitions:
        name, equals, body = (piece.strip() for piece in definition.partition("="))
        if not (equals and name.isidentifier()):
            raise ValueError(
                f"Cannot read {definition.strip()!r}. After a semicolon, name a part of the "
                "formula, as in '1 - exp(-z); z = (x/scale)**shape'."
            )
        if name in parts:
            raise ValueError(f"The formula defines {name} twice.")
        parts[name] = body
    return head, parts


class _TreeReader:
    """Makes trees of texts, in which a name is one of `symbols` or of the named `parts`."""

    def __init__(
        self, symbols: Mapping[str, Tree], parts: Mapping[str, str], variable: str | None
    ) -> None:
        self.symbols, self.parts, self.variable = dict(symbols), parts, variable
        self.being_read: list[str] = []

    def read(self, text: str, outer_depth: int = 0) -> Tree:
        if len(text) > MAX_LENGTH:
            raise ValueError(
                f"The formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}."
            )
        if "=" in text:
            raise ValueError(
                f"Cannot read the formula {text.strip()!r}. Write only what follows the equals "
                "sign, give arguments without their names, and put named parts last, as in "
                "'1 - exp(-z); z = (x/scale)**shape'."
            )
        # Python must not see names: it would refuse `lambda` and fold look-alike letters together.
        words: list[str] = []

        def numbered(word: re.Match[str]) -> str:
            words.append(word[0])
            return f"_{len(words) - 1}"

        source = " ".join(text.replace("^", "**").split())
        try:
            with warnings.catch_warnings(action="ignore"):
                root = ast.parse(re.sub(r"(?<![\w.])[^\W\d]\w*", numbered, source), mode="eval")
        except (SyntaxError, RecursionError, MemoryError):
            raise ValueError(
                f"Cannot read the formula {text!r}. Check that its brackets match and nest at most "
                f"{MAX_DEPTH} deep, and write every product with *."
            ) from None
        tree = self._tree(root.body, words, 1, outer_depth)
        _require_small(tree)
        return tree

    def _tree(self, node: ast.expr, words: list[str], depth: int, outer_depth: int) -> Tree:
        if depth > MAX_DEPTH or depth + outer_depth > MAX_TOTAL_DEPTH:
            most = MAX_DEPTH if depth > MAX_DEPTH else MAX_TOTAL_DEPTH
            raise ValueError(f"The formula nests more than {most} operations deep.")

        def branch(child: ast.expr) -> Tree:
            return self._tree(child, words, depth + 1, outer_depth)

        match node:
            case ast.Constant(value=int() | float() as value) if abs(value) < 1e308:
                return float(value)
            case ast.Name(id=label):
                return self._symbol(words[int(label[1:])], depth + outer_depth)
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return branch(operand)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return ("-", 0.0, branch(operand))
            case ast.BinOp(op=op, left=left, right=right) if type(op) in _OPERATORS:
                return (_OPERATORS[type(op)], branch(left), branch(right))
            case ast.Call(func=ast.Name(id=label), args=arguments, keywords=[]):
                return _call(words[int(label[1:])], [branch(argument) for argument in arguments])
        raise ValueError(
            "A formula may hold only finite real numbers, its variable and parameters, + - * / ** "
            f"and the functions {', '.join(FUNCTIONS)}."
        )

    def _symbol(self, word: str, depth: int) -> Tree:
        if word in self.being_read:
            circle = " -> ".join([*self.being_read[self.being_read.index(word) :], word])
            raise ValueError(f"The formula defines {word} in terms of itself: {circle}.")
        if word in self.parts and word not in self.symbols:
            self.being_read.append(word)
            self.symbols[word] = self.read(self.parts[word], depth)
            self.being_read.pop()
        if word in self.symbols:
            return self.symbols[word]
        if word in CONSTANTS:
            return CONSTANTS[word]
        hint = "" if keyword.iskeyword(word) else suggestion(word, [*self.symbols, *self.parts])
        meaning = {"x": "Time is x", "u": "The probability is u", "G": "The baseline's CDF is G"}
        raise ValueError(
            f"The formula uses the unknown name {word!r}.{hint} "
            f"{meaning.get(self.variable or '', 'An end has no variable')}; list every parameter "
            "in params."
        )


def _call(spelling: str, arguments: list[Tree]) -> Tree:
    name = SYNONYMS.get(spelling, spelling)
    if name == "lambertw" and arguments[1:] in ([0.0], [("-", 0.0, 1.0)]):  # SciPy's branch
        name, arguments = "lambertw" if arguments[1] == 0.0 else "lambertw_lower", arguments[:1]
    if remedy := AMBIGUOUS.get((name, len(arguments))):
        count = _COUNTS[len(arguments)]
        raise ValueError(f"{spelling} with {count} has no single meaning. {remedy}")
    if name not in FUNCTIONS:
        hint = suggestion(name, [*FUNCTIONS, *SYNONYMS]) or f" There are {', '.join(FUNCTIONS)}."
        raise ValueError(f"The formula calls {name!r}, which is no function.{hint}")
    calls = {count: call for (other, count), call in _SIGNATURES.items() if other == name}
    if len(arguments) not in calls:
        ways = [f"{_COUNTS[count]}, ({call.partition('(')[2]}" for count, call in calls.items()]
        raise ValueError(f"{spelling} in the formula takes {', or '.join(ways)}.")
    if name not in PRIMITIVES:
        call = calls[len(arguments)]
        bound = zip(re.findall(r"\w+", call)[1:], arguments, strict=True)
        return _TreeReader(dict(bound), {}, None).read(DEFINED[call])
    if name in ("gamma_cdf", "beta_cdf") and any(map(has_time, arguments[:-1])):
        raise ValueError(
            f"Only z may depend on the variable in {calls[len(arguments)]}. Check the order of "
            "the arguments: the point comes last, except in R's pgamma, pchisq and pbeta."
        )
    return (name, *arguments)


def _require_small(tree: Tree) -> None:
    """Refuse a tree that its named parts make huge, without ever walking the whole of it."""
    pending = [(tree, 1)]
    for _ in range(MAX_SIZE):
        part, depth = pending.pop()
        if depth > MAX_TOTAL_DEPTH:
            raise ValueError(f"The formula nests more than {MAX_TOTAL_DEPTH} operations deep.")
        pending += [(operand, depth + 1) for operand in part[1:]] if isinstance(part, tuple) else []
        if not pending:
            return
    raise ValueError(
        f"With its named parts written out, the formula has more than {MAX_SIZE:,} terms."
    )
