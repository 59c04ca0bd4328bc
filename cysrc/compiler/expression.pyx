"""Real, the number type that every formula is written over.

Arithmetic on a Real computes nothing. It records a graph, which is simplified as it grows and in
which equal expressions are one node. `program` turns a graph into steps over blocks of data.
"""

import contextlib
import os
import threading

cimport cython
from libc cimport math

cdef dict _nodes = {}
cdef object _lock = threading.RLock()
# A child forked while another thread is tracing would inherit a lock that nobody can release.
os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release,
                    after_in_child=_lock.release)


@contextlib.contextmanager
def tracing():
    """The scope within which Reals may be made and combined, by one thread at a time."""
    global _nodes
    with _lock:
        outer, _nodes = _nodes, {}
        try:
            yield
        finally:
            _nodes = outer


@cython.final
@cython.trashcan(True)
cdef class Real:
    """A single value, or if `is_block` one value for each row of a block.

    `uses_inputs` says that it depends on a scalar input, and `after_sum` on a sum over the rows.
    """

    def __add__(self, other):
        return add(self, real(other))

    def __radd__(self, other):
        return add(real(other), self)

    def __sub__(self, other):
        return subtract(self, real(other))

    def __rsub__(self, other):
        return subtract(real(other), self)

    def __mul__(self, other):
        return multiply(self, real(other))

    def __rmul__(self, other):
        return multiply(real(other), self)

    def __truediv__(self, other):
        return multiply(self, apply("recip", (real(other),)))

    def __rtruediv__(self, other):
        return multiply(real(other), apply("recip", (self,)))

    def __neg__(self):
        return negate(self)

    def __bool__(self):
        raise TypeError("a Real has no value yet: choose with if_negative() or rare()")


cpdef Real real(value):
    """`value` as a Real."""
    return value if isinstance(value, Real) else node("constant", (), float(value))


def scalar(int index):
    """The input of a program that holds one value for all observations."""
    return node("scalar", (), index)


def column(int index):
    """The input of a program that holds a value for each observation."""
    return node("column", (), index)


cpdef Real apply(str op, tuple args, data=None):
    """The result of any operation on Reals, simplified."""
    cdef Real first = args[0]
    if op == "add":
        return add(first, args[1])
    if op == "sub":
        return subtract(first, args[1])
    if op == "mul":
        return multiply(first, args[1])
    if op == "neg":
        return negate(first)
    if op == "margin" and first.op == args[1].op == "constant" and first.data >= args[1].data:
        return args[2]
    if op == "if_negative":
        if first.op == "constant":
            return args[1] if first.data < 0 else args[2]
    if op in ("if_negative", "rare") and args[-2] is args[-1]:
        return args[-1]
    if first.op == "constant" and op in ("recip", "exp", "log"):
        return real(fold(op, first.data))
    if (op, first.op) in (("exp", "log"), ("log", "exp"), ("recip", "recip")):
        return first.args[0]
    if op == "exp" and first.op == "log_prob":
        return first.args[0]
    if op == "exp_complement" and first.op == "log_prob":
        return first.args[1]
    if op == "recip" and first.op == "neg":
        return negate(apply(op, first.args))
    if op == "log" and first.op == "recip":
        return negate(apply("log", first.args))
    return node(op, args, data)


@cython.cdivision(True)
cdef double fold(str op, double value):
    if op == "recip":
        return 1.0 / value
    return math.exp(value) if op == "exp" else math.log(value)


cpdef bint equals(Real node, double value):
    return node.op == "constant" and node.data == value


cdef Real node(str op, tuple args, data):
    key = (op, args, data)
    cdef Real arg, made = _nodes.get(key)
    if made is not None:
        return made
    made = _nodes[key] = Real.__new__(Real)
    made.op, made.args, made.data, made.serial = op, args, data, len(_nodes)
    made.is_block, made.uses_inputs = op == "column", op == "scalar"
    for arg in args:
        made.is_block |= arg.is_block
        made.uses_inputs |= arg.uses_inputs
        made.after_sum |= arg.after_sum
    if op in ("sum", "count") or op == "margin" and made.is_block:
        made.is_block, made.after_sum = False, True
    return made


cdef Real commuting(str op, Real a, Real b):
    return node(op, (a, b) if a.serial <= b.serial else (b, a), None)


cdef Real negate(Real a):
    if a.op == "constant":
        return real(0.0 - a.data)
    return a.args[0] if a.op == "neg" else node("neg", (a,), None)


cdef Real add(Real a, Real b):
    if a.op == "constant" and b.op == "constant":
        return real(a.data + b.data)
    if equals(a, 0) or equals(b, 0):
        return b if equals(a, 0) else a
    if b.op == "neg":
        return subtract(a, b.args[0])
    if a.op == "neg":
        return subtract(b, a.args[0])
    if a.op == "sub" and a.args[1] is b:
        return a.args[0]
    return commuting("add", a, b)


cdef Real subtract(Real a, Real b):
    if a is b:
        return real(0)
    if b.op == "constant" or b.op == "neg":
        return add(a, negate(b))
    if equals(a, 0):
        return negate(b)
    if a.op == "neg":
        return negate(add(a.args[0], b))
    return node("sub", (a, b), None)


cdef Real multiply(Real a, Real b):
    if b.op == "constant":
        if a.op == "constant":
            return real(a.data * b.data)
        a, b = b, a
    if equals(a, 0) or equals(a, 1):
        return a if equals(a, 0) else b
    if equals(a, -1):
        return negate(b)
    # Signs move outward, where sums absorb them.
    if a.op == "neg":
        return negate(multiply(a.args[0], b))
    if b.op == "neg":
        return negate(multiply(a, b.args[0]))
    return commuting("mul", a, b)


cpdef list in_order(list roots, dict operands=None):
    """Every node that `roots` need, operands first. `operands` overrides a node's own."""
    cdef list order = [], pending = [(root, False) for root in reversed(roots)]
    cdef set seen = set()
    cdef Real current
    while pending:
        current, finished = pending.pop()
        if finished:
            order.append(current)
        elif current not in seen:
            seen.add(current)
            pending.append((current, True))
            args = current.args if operands is None else operands.get(current, current.args)
            for arg in reversed(args):
                pending.append((arg, False))
    return order


cpdef list without_custom_derivatives(list roots):
    """The roots with each `custom_derivative` node replaced by its value."""
    cdef Real current
    cdef dict plain = {}
    cdef dict values = {
        current: current.args[:1] for current in in_order(roots)
        if current.op == "custom_derivative"
    }
    for current in in_order(roots, values):
        args = tuple([plain[arg] for arg in values.get(current, current.args)])
        if current.op == "custom_derivative":
            plain[current] = args[0]
        elif args == current.args:
            plain[current] = current
        else:
            plain[current] = apply(current.op, args, current.data)
    return [plain[current] for current in roots]
