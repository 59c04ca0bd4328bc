"""Turns a graph of Reals into a program: a list of kernels and the places of their operands."""

import os
from collections import Counter

from .expression cimport Real, apply, in_order, real, without_slopes
from .kernels cimport BLOCK, WIDTH, find_kernel, path_available

from .expression import tracing

PATHS = tuple([name for name in ("avx512", "avx2", "portable") if path_available(name.encode())])
PATH = os.environ.get("PYLIFE_SIMD") or PATHS[0]
if PATH not in PATHS:
    raise ImportError(
        f"PYLIFE_SIMD={PATH!r} is not a path that this processor can run; "
        f"unset it, or use one of {', '.join(PATHS)}"
    )

cdef dict JET_PARTS = {"gamma_odds": 3, "beta_odds": 6, "exp_pair": 2}
# The rough time of an operation on one row, where it is not that of an addition.
cdef dict ROW_COSTS = {
    **dict.fromkeys(["recip", "sqrt", "poly", "exp", "expm1", "exp_pair"], 8),
    **dict.fromkeys(["log", "log1p", "log_prob", "log1p_deficit"], 14),
    **dict.fromkeys(["sin", "cos", "asin", "atan", "erfc", "gamma_odds", "beta_odds"], 200),
    "sum_log": 2,
}


cdef class Recipe:
    """A computation, compiled on first use into a quick program and a careful one.

    `trace()` gives a list of Reals in `inputs` scalars and `columns` columns, and `finish` maps
    that list to the outputs. The quick program leaves out every `rare` branch, and has one more
    output, which is negative when a block needed one.
    """

    def __init__(self, trace, int inputs, int columns, finish=list):
        self.trace, self.finish, self.inputs, self.columns = trace, finish, inputs, columns
        self.programs = [None, None]

    cpdef Program program(self, bint careful):
        if self.programs[careful] is None:
            with tracing():
                roots, margin = decide_rare([real(root) for root in self.trace()], careful)
                outputs = [*self.finish(roots), margin]
                self.programs[careful] = Program(outputs, self.inputs, self.columns)
        return self.programs[careful]


cdef tuple decide_rare(list roots, bint careful):
    """The roots without `rare` nodes, and by how much a block stays clear of the ones left out."""
    cdef Real node, value, margin = None
    cdef dict rebuilt = {}, kept = {}, guards = {}
    if not careful:
        kept = {node: (*node.args[:2], node.args[3]) for node in in_order(roots)
                if node.op == "rare"}
    for node in in_order(roots, kept):
        args = tuple([rebuilt[arg] for arg in kept.get(node, node.args)])
        if node.op != "rare":
            rebuilt[node] = apply(node.op, args, node.data) if args else node
        elif careful:
            rebuilt[node] = apply("if_negative", (args[0] - args[1], args[2], args[3]))
        else:
            rebuilt[node] = args[2]
            guards[args[:2]] = None
    for value, limit in guards:
        value = apply("least", (value,)) - limit
        margin = value if margin is None else apply("min", (margin, value))
    return [rebuilt[node] for node in roots], real(0) if margin is None else margin


cdef list with_exp_pairs(list roots):
    """The roots with the exp and the expm1 of any one block taken from a single operation."""
    cdef Real node
    cdef list order = in_order(roots)
    cdef dict rebuilt = {}
    uses = Counter([node.args for node in order if node.op in ("exp", "expm1") and node.is_block])
    for node in order:
        args = tuple([rebuilt[arg] for arg in node.args])
        if node.op in ("exp", "expm1") and uses[node.args] == 2:
            rebuilt[node] = apply("part", (apply("exp_pair", args),), int(node.op == "expm1"))
        else:
            rebuilt[node] = node if args == node.args else apply(node.op, args, node.data)
    return [rebuilt[node] for node in roots]


cdef tuple fuse(list roots):
    """Kernel names and operands for the nodes that can swallow an operand used nowhere else."""
    cdef Real node, arg
    cdef list order = in_order(roots)
    cdef dict names = {}, operands = {}
    uses = Counter([arg for node in order for arg in node.args] + roots)
    for node in order:
        if node.op == "part" and node.data > 0 and node.args[0].op != "exp_pair":
            names[node.args[0]] = node.args[0].op + "_jet"
        for position, arg in enumerate(node.args):
            if uses[arg] > 1 or node in names:
                continue
            if node.op == "sum" and arg.op == "log":
                names[node], operands[node] = "sum_log", arg.args
            elif node.op == "sum" and arg.op == "mul":
                if arg.args[0].is_block and arg.args[1].is_block:
                    names[node], operands[node] = "dot", arg.args
            elif node.op == "neg" and arg.op == "mul":
                names[node], operands[node] = "neg_mul", arg.args
            elif node.op in ("add", "sub") and arg.op == "mul":
                if section_of(arg) == section_of(node) and arg.is_block == node.is_block:
                    names[node] = ("mul_add" if node.op == "add" else
                                   "sub_mul" if position else "mul_sub")
                    operands[node] = (*arg.args, node.args[1 - position])
    return names, operands


cdef Section section_of(Real node):
    if not (node.is_block or node.after_sum):
        return SETUP
    return BODY if node.uses_inputs else DATA


cdef class Program:
    """The steps that compute `outputs`. It holds no state: a Machine runs it."""

    def __init__(self, list outputs, int inputs, int columns):
        cdef Real node
        outputs = with_exp_pairs(without_slopes(outputs))
        names, operands = fuse(outputs)
        cdef list order = sorted(in_order(outputs, operands), key=lambda node: section_of(node))
        self.inputs, self.columns, self.operations = inputs, columns, []
        cdef dict places = self.place_blocks(order, operands, outputs)
        self.place_scalars(order, places)
        for node in order:
            if node.args and node.op != "part":
                emit(self, node, names.get(node, node.op), operands.get(node, node.args), places)
            for section in range(section_of(node), SECTIONS):
                self.section_end[<int>section] = self.instructions.size()
        self.outputs = [places[node] for node in outputs]
        self.has_guards = outputs[-1].op != "constant" or outputs[-1].data < 0

    def place_blocks(self, list order, dict operands, list outputs):
        """Give each block a place, reusing those that are done with, to stay in the cache."""
        cdef Real node, arg
        cdef dict places = {}, last_user = {}
        cdef list free = []
        cdef set lasting = set(outputs)
        for node in order:
            for arg in operands.get(node, node.args):
                last_user[arg] = node
                if section_of(arg) != section_of(node):
                    lasting.add(arg)
        self.block_memory = self.columns * BLOCK
        for node in order:
            for arg in operands.get(node, node.args):
                if arg.is_block and last_user[arg] is node and arg not in lasting:
                    lasting.add(arg)
                    free.append(places[arg])
            if not node.is_block:
                continue
            if node.op == "column" or node.op == "part" or node.op in JET_PARTS:
                lasting.add(node)
            if node.op == "column":
                places[node] = node.data * BLOCK
            elif node.op == "part":
                places[node] = places[node.args[0]] + node.data * BLOCK
            elif free and node.op not in JET_PARTS:
                places[node] = free.pop()
            else:
                places[node] = self.block_memory
                self.block_memory += JET_PARTS.get(node.op, 1) * BLOCK
        return places

    def place_scalars(self, list order, dict places):
        """Give each scalar a place, and each polynomial's table, and fill in the constants."""
        cdef Real node
        cdef list values = [0.0] * (WIDTH * self.inputs)
        for node in order:
            if node.op == "poly":
                places[node.data] = self.block_memory + len(values)
                values += [len(node.data) - 1, *reversed(node.data)]
                values += [0.0] * (-len(values) % WIDTH)
            if node.is_block:
                continue
            if node.op == "scalar":
                places[node] = self.block_memory + node.data * WIDTH
            elif node.op == "part":
                places[node] = places[node.args[0]] + node.data * WIDTH
            else:
                places[node] = self.block_memory + len(values)
                value = node.data if node.op == "constant" else 0.0
                values += [value] * (WIDTH * JET_PARTS.get(node.op, 1))
        self.scalars = values


cdef emit(Program program, Real node, str name, tuple operands, dict places):
    cdef Instruction instruction
    cdef int blocks = sum([operands[i].is_block << i for i in range(len(operands))])
    instruction.kernel = find_kernel(PATH.encode(), name.encode(), blocks)
    if instruction.kernel == NULL:
        raise NotImplementedError(f"the core has no kernel for {name}")
    instruction.out = places[node]
    for i in range(3):
        instruction.operands[i] = places[operands[i if i < len(operands) else 0]]
    if name == "poly":
        instruction.operands[1] = places[node.data]
    program.instructions.push_back(instruction)
    program.operations.append((name, section_of(node), blocks != 0))
    if blocks and section_of(node) == BODY:
        program.row_cost += ROW_COSTS.get(name, 1)
