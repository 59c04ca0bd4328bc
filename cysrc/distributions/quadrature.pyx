# cython: boundscheck=False, cdivision=True
"""The subroutine that integrates a density or a hazard. `panels.hpp` opens with the method."""

cimport cython
from libc.math cimport INFINITY, NAN
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pylife._core.interrupts cimport poll
from pylife._core.compiler.kernels cimport BLOCK, WIDTH
from pylife._core.compiler.interpreter cimport Interpreter, StridedColumn, Subroutine

cdef extern from "distributions/tail_integrals.hpp" namespace "pylife" nogil:
    const double FARTHEST_LOG, TOLERANCE

    enum:
        ALL_NODES "pylife::FarTail::ALL"
        FINE_NODES "pylife::FarTail::FINE"

    enum Side:
        LEFT

    cppclass Output:
        const double* values
        int step
        double operator[](int row)

    cppclass FarTail:
        int row
        Side side
        double log
        FarTail(int row, double point, double log_height, double slope)
        @staticmethod
        bint is_worth_trying(double log_height, double slope, bint is_density)
        double point()
        double node(int j)
        bint measure(Output logs, Output signs, int first)
        double mean(Output values, int first)

    cppclass Panels:
        void request(const double* points, int count, double end) except +
        bint falls_from(double point, Side side, double log_tail)
        int next_nodes(double* nodes, int room) except +
        void take_values(const Output* outputs, int count) except +

    cppclass TailIntegrals:
        Panels panels
        void reset(bint is_density, int corners, int parameters, int derivatives)
        int next_nodes(double* nodes, int room) except +
        void take_derivatives(const Output* outputs) except +
        double normalised(double log_tail)
        void write(double point, int& place, double* out, int stride) except +

# A row's point, and its number.
ctypedef pair[double, int] Row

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
    cdef vector[FarTail] far
    cdef double points[BLOCK]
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
        cdef Row rows[BLOCK]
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

    cdef int integrate(self, Row* rows, int size, double* out, int stride) except -1 nogil:
        """Fill in these rows."""
        cdef double end = -INFINITY
        cdef int i, count, place = 0
        poll(&self.next_check)
        size = self.set_aside_far_tails(rows, size)
        for i in range(<int>self.far.size()):
            end = max(end, self.far[i].point())
        self.build_panels(rows, size, end)
        count = self.return_far_tails(rows + size)
        if count:
            size += count
            self.build_panels(rows, size, end)
        while size and (count := self.integrals.next_nodes(self.nodes, BLOCK)):
            self.evaluate(self.derivatives, count)
            self.integrals.take_derivatives(self.outputs.data())
        for i in range(size):
            self.integrals.write(rows[i].first, place, out + rows[i].second, stride)
        return self.write_far_tails(out, stride)

    cdef int build_panels(self, Row* rows, int size, double end) except -1 nogil:
        cdef int i, count
        sort(rows, rows + size)
        for i in range(size):
            self.points[i] = rows[i].first
        self.integrals.panels.request(self.points, size, end)
        while (count := self.integrals.panels.next_nodes(self.nodes, BLOCK)):
            self.evaluate(self.values, count)
            self.integrals.panels.take_values(self.outputs.data(), self.outputs.size())
        return 0

    cdef int set_aside_far_tails(self, Row* rows, int size) except -1 nogil:
        """Move to `far` the rows that its rules can integrate, and count the others."""
        cdef int i, first = 0, count, kept = 0, measured = 0
        cdef double log, slope
        for i in range(size):
            self.nodes[i] = rows[i].first
        self.evaluate(self.values, size)
        self.far.clear()
        for i in range(size):
            log, slope = self.outputs[0][i], self.outputs[3][i]
            if FarTail.is_worth_trying(log, slope, self.is_density):
                self.far.push_back(FarTail(rows[i].second, rows[i].first, log, slope))
            else:
                rows[kept], kept = rows[i], kept + 1
        while (count := self.evaluate_far(self.values, first, ALL_NODES)):
            for i in range(first, first + count):
                if self.far[i].measure(self.outputs[0], self.outputs[2], (i - first) * ALL_NODES):
                    self.far[measured], measured = self.far[i], measured + 1
                else:
                    rows[kept], kept = Row(self.far[i].point(), self.far[i].row), kept + 1
            first += count
        self.far.erase(self.far.begin() + measured, self.far.end())
        return kept

    cdef int return_far_tails(self, Row* rows) except -1 nogil:
        """Move back those beyond which the panels show more than a falling tail, and count them."""
        cdef int i, kept = 0, returned = 0
        cdef FarTail* tail
        for i in range(<int>self.far.size()):
            tail = &self.far[i]
            if self.integrals.panels.falls_from(tail.point(), tail.side, tail.log):
                self.far[kept], kept = tail[0], kept + 1
            else:
                rows[returned], returned = Row(tail.point(), tail.row), returned + 1
        self.far.erase(self.far.begin() + kept, self.far.end())
        return returned

    cdef int write_far_tails(self, double* out, int stride) except -1 nogil:
        cdef int i, part, count, first = 0
        for i in range(<int>self.far.size()):
            out[self.far[i].row] = self.integrals.normalised(self.far[i].log)
            out[stride + self.far[i].row] = -1 if self.far[i].side == LEFT else 1
        while self.parts > 2 and (count := self.evaluate_far(self.derivatives, first, FINE_NODES)):
            for i in range(first, first + count):
                for part in range(2, self.parts):
                    out[part * stride + self.far[i].row] = self.far[i].mean(
                        self.outputs[part - 2], (i - first) * FINE_NODES)
            first += count
        return 0

    cdef int evaluate_far(self, Interpreter function, int first, int nodes) except -1 nogil:
        """Run a function at so many nodes of the next far tails, and say of how many."""
        cdef int i, j, count = min(BLOCK // nodes, <int>self.far.size() - first)
        for i in range(count):
            for j in range(nodes):
                self.nodes[i * nodes + j] = self.far[first + i].node(j)
        if count:
            self.evaluate(function, count * nodes)
        return count

    cdef int evaluate(self, Interpreter function, int count) except -1 nogil:
        """Run a function at the nodes, and point `outputs` at its results."""
        cdef StridedColumn column = StridedColumn(&self.nodes[0], 1)
        cdef size_t i
        function.forget_data()
        cdef const double** results = function.run(&column, 0, count)
        self.outputs.resize(function.current.outputs.size() - 1)  # the last is the margin
        for i in range(self.outputs.size()):
            self.outputs[i].values, self.outputs[i].step = results[i], function.is_block(i)
        return 0
