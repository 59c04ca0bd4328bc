"""Rewrites a graph of Reals so that it takes fewer passes over a block."""

from collections import Counter
from typing import TypeAlias

from pylife._core.compiler.expression import Real, apply, in_order, real

Operands: TypeAlias = tuple[Real, ...]

EXP_PAIR = ("exp", "exp_complement")
# These have a kernel that first takes slope * x + offset, with a scalar slope and offset.
TAKE_A_LINE = (*EXP_PAIR, "exp_pair", "log", "log1p", "log1p_deficit", "recip", "sum_log")


def decide_rare(roots: list[Real], slow_path: bool) -> tuple[list[Real], Real]:
    """The roots without `rare` nodes, and a margin: negative if a block needs one left out."""
    margin, kept = real(0), {}
    rebuilt: dict[Real, Real] = {}
    guards: dict[Operands, None] = {}
    if not slow_path:
        kept = {node: (*node.args[:2], node.args[3]) for node in in_order(roots)
                if node.op == "rare"}
    for node in in_order(roots, kept):
        args = tuple([rebuilt[arg] for arg in kept.get(node, node.args)])
        if node.op != "rare":
            rebuilt[node] = apply(node.op, args, node.data) if args else node
        elif slow_path:
            rebuilt[node] = apply("if_negative", (args[0] - args[1], args[2], args[3]))
        else:
            rebuilt[node] = args[2]
            guards[args[:2]] = None
    for value, limit in guards:
        margin = apply("margin", (value, limit, margin))
    return [rebuilt[node] for node in roots], margin


def with_exp_pairs(roots: list[Real]) -> list[Real]:
    """The roots with the exp of any block, and its complement, taken from a single operation."""
    order = in_order(roots)
    rebuilt: dict[Real, Real] = {}
    uses = Counter([node.args for node in order if node.op in EXP_PAIR and node.is_block])
    for node in order:
        args = tuple([rebuilt[arg] for arg in node.args])
        if node.op in EXP_PAIR and uses[node.args] == 2:
            rebuilt[node] = apply("part", (apply("exp_pair", args),), EXP_PAIR.index(node.op))
        else:
            rebuilt[node] = node if args == node.args else apply(node.op, args, node.data)
    return [rebuilt[node] for node in roots]


def fuse(roots: list[Real]) -> tuple[dict[Real, str], dict[Real, Operands]]:
    """Kernel names and operands for the nodes that can be fused with an operand of theirs alone."""
    order, names, operands = in_order(roots), {}, {}
    uses = Counter([arg for node in order for arg in node.args] + roots)
    for node in order:
        if node.op == "part" and node.data > 0 and node.args[0].op not in ("exp_pair", "call"):
            names[node.args[0]] = node.args[0].op + "_jet"
        for position, arg in enumerate(node.args):
            if uses[arg] == 1 and node not in names and (fused := _fused(node, arg, position)):
                names[node], operands[node] = fused
        name, args = names.get(node, node.op), operands.get(node, node.args)
        if name in ("mul", "dot") and (factors := _as_three_factors(args, uses)):
            names[node], operands[node] = name + "3", factors
        elif name in TAKE_A_LINE and (line := _as_line(args[0], uses))[0] is not args[0]:
            names[node], operands[node] = name + "_of_line", line
    return names, operands


def _fused(node: Real, arg: Real, position: int) -> tuple[str, Operands] | None:
    """The kernel that does both a node and one of its operands, and what it needs; or None."""
    if node.op == "sum" and arg.op in ("log", "log_prob") and all(a.is_block for a in arg.args):
        return "sum_" + arg.op, arg.args
    if arg.op != "mul":
        return None
    if node.op == "sum" and arg.args[0].is_block and arg.args[1].is_block:
        return "dot", arg.args
    if node.op == "neg":
        return "neg_mul", arg.args
    if node.op in ("add", "sub") and _run_together(node, arg):
        name = "mul_add" if node.op == "add" else "sub_mul" if position else "mul_sub"
        return name, (*arg.args, node.args[1 - position])
    return None


def _run_together(a: Real, b: Real) -> bool:
    """Whether two nodes must be computed equally often, so that fusing them repeats no work."""
    return (a.is_block, a.uses_inputs, a.after_sum) == (b.is_block, b.uses_inputs, b.after_sum)


def _as_three_factors(factors: Operands, uses: Counter[Real]) -> Operands | None:
    """Two factors as three, if one is a product that nothing else uses; or None."""
    for inner, other in (factors, factors[::-1]):
        if inner.op == "mul" and inner.is_block and inner.uses_inputs and uses[inner] == 1:
            return (*inner.args, other)
    return None


def _as_line(node: Real, uses: Counter[Real]) -> Operands:
    """A node as (block, slope, offset), by way of operations that nothing else uses."""
    offset, sign = real(0), 1

    def can_fuse(part: Real, ops: list[str]) -> bool:
        return (part.op in ops and part.is_block and uses[part] == 1
                and sum([arg.is_block for arg in part.args]) == 1)

    if can_fuse(node, ["neg"]):
        node, sign = node.args[0], -1
    if can_fuse(node, ["add", "sub"]):
        block, scalar = _block_first(node)
        offset = sign * (-scalar if node.op == "sub" and scalar is node.args[1] else scalar)
        node, sign = block, -sign if node.op == "sub" and block is node.args[1] else sign
    block, scalar = _block_first(node) if can_fuse(node, ["mul"]) else (node, real(1))
    return block, sign * scalar, offset


def _block_first(node: Real) -> Operands:
    return node.args if node.args[0].is_block else node.args[::-1]
