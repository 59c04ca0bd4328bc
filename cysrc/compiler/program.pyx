"""Turns a graph of Reals into a program: a list of kernels and the places of their operands.

A program has no loops. What needs one, such as an integral, is a "call" node, whose data is a
routine and whose results are "part" nodes. The program stops there, and the interpreter runs the
routine. A routine has `part_count(needed)`, how many parts it fills in if so many are needed, and
`open(parts, are_blocks)`, which gives an interpreter's Subroutine for such operands. Its
`rounding` is the usual error of a part, in units of the machine epsilon.
"""

import os

from pylife._core.compiler.expression cimport Real, in_order, real, without_custom_derivatives
from pylife._core.compiler.kernels cimport BLOCK, LONG_BLOCK, WIDTH, find_path, path_available

from pylife._core.compiler.expression import tracing
from pylife._core.compiler.fusion import decide_rare, fuse, with_exp_pairs

PATHS = tuple([name for name in ("avx512", "avx2", "portable") if path_available(name.encode())])
PATH = os.environ.get("PYLIFE_SIMD") or PATHS[0]
if PATH not in PATHS:
    raise ImportError(
        f"PYLIFE_SIMD={PATH!r} is not a path that this processor can run; "
        f"unset it, or use one of {', '.join(PATHS)}"
    )
cdef Path path = find_path(PATH.encode())

cdef dict JET_PARTS = {"gamma_odds": 3, "beta_odds": 6, "exp_pair": 2}
cdef frozenset RELY_ON_BLOCK = frozenset([*JET_PARTS, "call", "sum_log_prob"])
cdef int FEW_BLOCKS = 3
# The rough time of an operation on one row, where it is not that of an addition.
cdef dict ROW_COSTS = {
    **dict.fromkeys(["recip", "poly", "sum_log", "sum_log_prob"], 3),
    **dict.fromkeys(["sqrt", "exp", "exp_complement", "exp_pair", "log"], 10),
    **dict.fromkeys(["log1p", "log_prob", "log1p_deficit"], 15),
    **dict.fromkeys(["sin", "cos", "asin", "atan", "erfc", "gamma_odds", "beta_odds"], 200),
}
cdef double CALL_COST = 2000


cdef class CompiledFunction:
    """A function that is compiled on first use, into programs for a fast path and a slow path.

    `trace()` gives a list of Reals in `inputs` scalars and `columns` columns, and `finish` maps
    that list to the outputs. The fast path leaves out every `rare` branch, and has one more
    output, which is negative when a block needs the slow path.
    """

    def __init__(self, trace, int inputs, int columns, finish=list):
        self.trace, self.finish, self.inputs, self.columns = trace, finish, inputs, columns
        self.programs = [None, None]

    cpdef Program program(self, bint slow_path):
        if self.programs[slow_path] is None:
            with tracing():
                roots, margin = decide_rare([real(root) for root in self.trace()], slow_path)
                outputs = [*self.finish(roots), margin]
                self.programs[slow_path] = Program(outputs, self.inputs, self.columns)
        return self.programs[slow_path]


cdef Stage stage_of(Real node):
    if not node.uses_inputs:
        return DATA
    return BODY if node.is_block or node.after_sum else SETUP


cdef class Program:
    """The steps that compute `outputs`. It holds no state: an Interpreter runs it."""

    def __init__(self, list outputs, int inputs, int columns):
        cdef Real node
        outputs = with_exp_pairs(without_custom_derivatives(outputs))
        names, operands = fuse(outputs)
        cdef list order = sorted(in_order(outputs, operands), key=lambda node: stage_of(node))
        self.inputs, self.columns = inputs, columns
        self.calls, self.call_parts = [], parts_of_calls(order)
        self.has_guards, self.block_size = outputs[-1].op != "constant", BLOCK
        cdef dict places = self.place_blocks(order, operands, outputs)
        if (self.block_memory <= FEW_BLOCKS * BLOCK and not self.has_guards
                and RELY_ON_BLOCK.isdisjoint([*[n.op for n in order], *names.values()])):
            self.block_size = LONG_BLOCK
            places = self.place_blocks(order, operands, outputs)
        self.place_scalars(order, places)
        for stage in (DATA, FETCH, SETUP, BODY):
            self.stage_start[<int>stage] = self.instructions.size()
            for node in order:
                if stage_of(node) != stage or not node.args or node.op == "part":
                    continue
                if node.op == "call":
                    emit_call(self, node, places)
                else:
                    emit(self, node, names.get(node, node.op), operands.get(node, node.args),
                         places)
            for i in range(inputs if stage == FETCH else 0):
                emit_control(self, b"fetch", self.block_memory + i * WIDTH)
            if stage == DATA or stage == BODY:
                emit_control(self, b"stop", self.block_memory)
        self.path, self.outputs = path, [places[node] for node in outputs]

    def part_count(self, Real node):
        """How many consecutive blocks, or scalars, a node fills."""
        return self.call_parts[node.data] if node.op == "call" else JET_PARTS.get(node.op, 1)

    def place_blocks(self, list order, dict operands, list outputs):
        """Give each block a place, reusing those that are done with, to stay in the cache."""
        cdef Real node, arg
        cdef dict places = {}, last_user = {}
        cdef list free = []
        cdef set lasting = set(outputs)
        for node in order:
            for arg in operands.get(node, node.args):
                last_user[arg] = node
                if stage_of(arg) != stage_of(node):
                    lasting.add(arg)
        self.block_memory = self.columns * self.block_size
        for node in order:
            for arg in operands.get(node, node.args):
                if arg.is_block and last_user[arg] is node and arg not in lasting:
                    lasting.add(arg)
                    free.append(places[arg])
            if not node.is_block:
                continue
            has_parts = node.op == "call" or node.op in JET_PARTS
            if node.op == "column" or node.op == "part" or has_parts:
                lasting.add(node)
            if node.op == "column":
                places[node] = node.data * self.block_size
            elif node.op == "part":
                places[node] = places[node.args[0]] + node.data * BLOCK
            elif free and not has_parts:
                places[node] = free.pop()
            else:
                places[node] = self.block_memory
                self.block_memory += self.part_count(node) * self.block_size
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
                values += [value] * (WIDTH * self.part_count(node))
        self.scalars = values


cdef emit(Program program, Real node, str name, tuple operands, dict places):
    cdef Instruction instruction
    cdef int blocks = sum([operands[i].is_block << i for i in range(len(operands))])
    instruction.kernel = path.find(name.encode(), blocks)
    if instruction.kernel == NULL:
        raise NotImplementedError(f"the core has no kernel for {name}")
    instruction.out = places[node]
    for i in range(3):
        instruction.operands[i] = places[operands[i if i < len(operands) else 0]]
    if name == "poly":
        instruction.operands[1] = places[node.data]
    cdef double cost = ROW_COSTS.get(name.removesuffix("_of_line"), 1) if blocks else 0
    if cost > program.slowest_cost:
        program.slowest, program.slowest_cost = program.instructions.size(), cost
    if stage_of(node) == BODY:
        program.row_cost += cost
    program.instructions.push_back(instruction)


cdef dict parts_of_calls(list order):
    """How many parts each routine fills in. All its calls in a program share one Subroutine."""
    cdef Real node
    cdef dict parts = {}
    for node in order:
        if node.op == "part" and node.args[0].op == "call":
            routine = node.args[0].data
            parts[routine] = max(parts.get(routine, 0), routine.part_count(node.data + 1))
    return parts


cdef emit_call(Program program, Real node, dict places):
    program.calls.append((program.instructions.size(), node.data,
                          tuple([arg.is_block for arg in node.args]),
                          [places[arg] for arg in node.args]))
    if stage_of(node) == BODY:
        program.row_cost += CALL_COST
    emit_control(program, b"stop", places[node])


cdef emit_control(Program program, bytes name, int out):
    program.instructions.push_back(Instruction(path.find(name, 0), out, [out, out, out]))
