# cython: boundscheck=False, cdivision=True
"""The subroutine that integrates a density or a hazard. `panels.hpp` opens with the method."""

cimport cython
from libc.math cimport NAN
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pylife._core.interrupts cimport poll
from pylife._core.compiler.kernels cimport BLOCK, WIDTH
from pylife._core.compiler.interpreter cimport Interpreter, StridedColumn, Subroutine

cdef extern from "distributions/tail_integrals.hpp" namespace "pylife" nogil:
    const double FARTHEST_LOG, TOLERANCE

    struct Output:
        const double* values
        int step

    cppclass Panels:
        void request(const double* points, int count) except +
        int next_nodes(double* nodes, int room) except +
        void take_values(const Output* outputs, int count) except +

    cppclass TailIntegrals:
        Panels panels
        void reset(bint is_density, int corners, int parameters, int derivatives)
        int next_nodes(double* nodes, int room) except +
        void take_derivatives(const Output* outputs) except +
        void write(double point, int& place, double* out, int stride) except +

LEAST_LOG_TAIL, TOTAL_TOLERANCE = -FARTHEST_LOG, TOLERANCE


@cython.final
cdef class Quadrature(Subroutine):
    """Integrates up to each row's point. Its operands are the point, then the parameters.

    Its parts are those of TailIntegrals.write. The functions `values` and `derivatives` give what
    Panels.take_values and TailIntegrals.take_derivatives take.
    """

    cdef Interpreter values, derivatives
    cdef bint is_density, has_parameters
    cdef int corners
    cdef TailIntegrals integrals
    cdef vector[double] parameters
    cdef vector[Output] outputs
    cdef double nodes[BLOCK]
    cdef double next_check

    def __init__(self, int parts, are_blocks, values, derivatives, bint is_density, int corners):
        super().__init__(parts, are_blocks)
        self.values, self.derivatives = Interpreter(values), Interpreter(derivatives)
        self.is_density, self.corners = is_density, corners
        self.parameters.resize(len(are_blocks) - 1)

    cdef void forget(self) noexcept nogil:
        self.has_parameters = False

    cdef int run(self, const double** operands, int count, double* out,
                 int stride) except -1 nogil:
        """Rows with the same parameters are integrated together."""
        cdef pair[double, int] rows[BLOCK]
        cdef bint is_done[BLOCK]
        cdef bint are_alike = self.has_one_set(operands)
        cdef int first, row, part, size
        cdef double point
        for row in range(count):
            point = self.operand(operands, 0, row)
            is_done[row] = point != point
            for part in range(self.parts if is_done[row] else 0):
                out[part * stride + row] = NAN
        for first in range(count):
            if is_done[first]:
                continue
            if not (self.has_parameters and self.are_those_of(operands, first)):
                self.take_parameters(operands, first)
            size = 0
            for row in range(first, count):
                if not is_done[row] and (are_alike or row == first
                                         or self.are_those_of(operands, row)):
                    rows[size].first, rows[size].second = self.operand(operands, 0, row), row
                    size, is_done[row] = size + 1, True
            self.integrate(rows, size, out, stride)
        return 0

    cdef inline double operand(self, const double** operands, int k, int row) noexcept nogil:
        return operands[k][row if self.are_blocks[k] else row % WIDTH]

    cdef bint has_one_set(self, const double** operands) noexcept nogil:
        """Whether each parameter is a scalar with one value in all its lanes."""
        cdef int k, lane
        for k in range(1, <int>self.are_blocks.size()):
            for lane in range(WIDTH):
                if self.are_blocks[k] or operands[k][lane] != operands[k][0]:
                    return False
        return True

    cdef bint are_those_of(self, const double** operands, int row) noexcept nogil:
        cdef size_t k
        for k in range(self.parameters.size()):
            if self.parameters[k] != self.operand(operands, k + 1, row):
                return False
        return True

    cdef int take_parameters(self, const double** operands, int row) except -1 nogil:
        cdef size_t k
        for k in range(self.parameters.size()):
            self.parameters[k] = self.operand(operands, k + 1, row)
        self.values.set_inputs(self.parameters.data())
        if self.parts > 2:
            self.derivatives.set_inputs(self.parameters.data())
        self.integrals.reset(self.is_density, self.corners, self.parameters.size(), self.parts - 2)
        self.has_parameters = True
        return 0

    cdef int integrate(self, pair[double, int]* rows, int size, double* out,
                       int stride) except -1 nogil:
        """Fill in these rows, each of which is given as its point and its number."""
        cdef double points[BLOCK]
        cdef int i, count, place = 0
        sort(rows, rows + size)
        for i in range(size):
            points[i] = rows[i].first
        poll(&self.next_check)
        self.integrals.panels.request(points, size)
        while (count := self.integrals.panels.next_nodes(self.nodes, BLOCK)):
            self.evaluate(self.values, count)
            self.integrals.panels.take_values(self.outputs.data(), self.outputs.size())
        while (count := self.integrals.next_nodes(self.nodes, BLOCK)):
            self.evaluate(self.derivatives, count)
            self.integrals.take_derivatives(self.outputs.data())
        for i in range(size):
            self.integrals.write(points[i], place, out + rows[i].second, stride)
        return 0

    cdef int evaluate(self, Interpreter function, int count) except -1 nogil:
        """Run a function at the nodes, and point `outputs` at its results."""
        cdef StridedColumn column = StridedColumn(&self.nodes[0], 1)
        cdef size_t i
        function.forget_data()
        cdef const double** results = function.run(&column, 0, count)
        self.outputs.resize(function.current.outputs.size() - 1)  # the last is the margin
        for i in range(self.outputs.size()):
            self.outputs[i] = Output(results[i], function.is_block(i))
        return 0
