# cython: boundscheck=False, cdivision=True
"""Weighted sums over rows of a few kinds of term, of which every objective is made."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.string cimport memcpy, memset

from pylife._core.interrupts cimport poll
from pylife._core.compiler.kernels cimport BLOCK
from pylife._core.compiler.interpreter cimport Interpreter
from pylife._core.compiler.program cimport CompiledFunction

from pylife._core.compiler import calculus, rounding
from pylife._core.compiler.expression import column, real, scalar
from pylife._core.compiler.functions import if_negative, log
from pylife._core.distributions.laws import log_between
from pylife._core.distributions.pointwise import BoundFunction, parameter_inputs, varying_in

cdef double ONE = 1.0
# A jet keeps many blocks alive, and only short ones all fit in the first-level cache.
cdef int DERIVATIVE_ROWS = 128


def _term(model, term, values, other_column):
    """What one row adds before its weight. Its time is column 0."""
    law, other = model.law_at(column(0), *values), column(other_column)
    if term == LOG_BETWEEN:
        return log_between(law, model.law_at(other, *values), log(other - column(0)))
    if term == SQUARED_RESIDUAL:
        return (law.cdf - other) * (law.cdf - other)
    return {LOG_PDF: law.log_pdf, LOG_SF: law.log_sf, LOG_CDF: law.log_cdf, CDF: law.cdf}[term]


def _row_formula(model, term, varying):
    def trace():
        return [_term(model, term, parameter_inputs(varying, 2), 1)]

    return trace, len(varying), 2 + sum(varying)


def each_row(model, term, time, other, values):
    """A term at each time, unweighted. A parameter is a float, or has a value for each time."""
    compiled = model.compiled(_row_formula, term, varying_in(values))
    return BoundFunction(compiled, [time, other], values).run_all(1)[0]


def _sum_formula(model, term, weighted, kind):
    """The sum of a term over a block. Its inputs are the parameters, then any scale factors."""
    size, order = len(model.parameters), 0 if kind == ROUNDING else kind

    def trace():
        values = [scalar(i) for i in range(size)]
        margin = model.constraint[0](*values) if model.constraint and kind == ROUNDING else 1
        return [_term(model, term, values, 2), margin]

    def finish(roots):
        inputs = [scalar(i) for i in range(2 * size)]
        derivatives = calculus.scaled_derivatives(inputs[:size], inputs[size:])
        weight = column(1) if weighted else real(1)
        sums = calculus.totals(calculus.jet(roots[0], derivatives, order), weight)
        if kind != ROUNDING:
            return sums
        # A constraint may be costly, so it is checked with the digits: a value beyond it has none.
        shared, own = rounding.error_of_sum(sums[0])
        return [*sums, if_negative(-roots[1], shared, INFINITY), own]

    columns = 3 if term in (LOG_BETWEEN, SQUARED_RESIDUAL) else 1 + weighted
    return trace, 2 * size if order else size, columns, finish


@cython.final
cdef class Terms:
    """Rows grouped by their term, under one model. Clear it, add rows, seal it, then evaluate."""

    def __init__(self, model):
        self.model, self.size, self.owned = model, len(model.parameters), []
        self.inputs.resize(2 * self.size)
        self.sums.resize(WIDTH * jet_length(self.size, 2))

    cdef void clear(self) noexcept nogil:
        cdef int term, weighted, kind
        for term in range(<int>TERMS):
            self.groups[term].time.clear()
            self.groups[term].other.clear()
            self.groups[term].weight.clear()
            self.groups[term].weighted = False
            for weighted in range(2):
                for kind in range(<int>SUM_KINDS):
                    if self.interpreters[term][weighted][kind] != NULL:
                        (<Interpreter>self.interpreters[term][weighted][kind]).forget_data()

    cdef void add(self, Term term, double time, double weight, double other=NAN) noexcept nogil:
        cdef TermRows* group = &self.groups[<int>term]
        if weight == 0:
            return
        if weight != 1 and not group.weighted:
            group.weighted = True
            group.weight.assign(group.time.size(), 1.0)
        group.time.push_back(time)
        if group.weighted:
            group.weight.push_back(weight)
        if other == other:
            group.other.push_back(other)

    cdef void copy_to_lane(self, Terms source, int lane, int width) noexcept nogil:
        """Interleave another's rows with ours, as every `width`-th row from `lane` on."""
        cdef int term
        cdef Py_ssize_t row, place
        cdef TermRows* group
        cdef const StridedColumn* columns
        cdef bint has_other
        for term in range(<int>TERMS):
            group, columns = &self.groups[term], source.groups[term].columns
            has_other = term == LOG_BETWEEN or term == SQUARED_RESIDUAL
            for row in range(source.groups[term].count):
                # A lane with fewer rows is padded with this one, at a weight of 0.
                while group.time.size() < <size_t>((row + 1) * width):
                    group.time.push_back(columns[0].values[row * columns[0].stride])
                    group.other.push_back(columns[2].values[row] if has_other else 0)
                    group.weight.push_back(0)
                place = row * width + lane
                group.time[place] = columns[0].values[row * columns[0].stride]
                group.weight[place] = columns[1].values[row * columns[1].stride]
                group.other[place] = columns[2].values[row] if has_other else 0

    cdef void seal(self) noexcept nogil:
        cdef int term
        cdef double weight
        cdef TermRows* group
        for term in range(<int>TERMS):
            group = &self.groups[term]
            for weight in group.weight:
                group.weighted |= weight != 1
            group.count = group.time.size()
            group.columns[0] = StridedColumn(group.time.data(), 1)
            group.columns[1] = (StridedColumn(group.weight.data(), 1) if group.weighted
                                else StridedColumn(&ONE, 0))
            group.columns[2] = StridedColumn(group.other.data(), 1)

    cdef double cost(self) except -1:
        """About how many simple operations on one row a value takes."""
        cdef CompiledFunction function
        cdef double total = 0
        for term in range(<int>TERMS):
            if self.groups[term].count:
                function = (<Interpreter>self.interpreter(term, VALUE)).function
                total += self.groups[term].count * function.program(False).row_cost
        return total

    cdef inline PyObject* interpreter(self, int term, SumKind kind) except NULL nogil:
        cdef bint weighted = self.groups[term].weighted
        cdef PyObject** place = &self.interpreters[term][weighted][<int>kind]
        if place[0] == NULL:
            place[0] = self.open(term, weighted, kind)
        return place[0]

    cdef PyObject* open(self, int term, bint weighted, SumKind kind) except NULL with gil:
        # Not part of `interpreter`: a function with a Python local takes the GIL on every return.
        interpreter = Interpreter(self.model.compiled(_sum_formula, term, weighted, <int>kind))
        self.owned.append(interpreter)
        return <PyObject*>interpreter

    cdef inline int add_up(self, int term, SumKind kind, Lanes* sums,
                           double* absolute_sums) except -1 nogil:
        """Add a group's outputs to `sums`, lane by lane. Its interpreter's inputs must be set."""
        cdef TermRows* group = &self.groups[term]
        cdef PyObject* interpreter = self.interpreters[term][group.weighted][<int>kind]
        cdef int i, length = 3 if kind == ROUNDING else jet_length(self.size, kind)
        cdef Py_ssize_t start = 0, blocks = 0
        cdef const double** outputs
        cdef int rows = (<Interpreter>interpreter).fast.block_size
        cdef bint is_long = group.count > rows
        if is_long:
            rows = DERIVATIVE_ROWS if kind != VALUE and rows == BLOCK else rows - WIDTH
        while start < group.count:
            if is_long:
                (<Interpreter>interpreter).forget_data()
                blocks += 1
                if blocks % 16 == 0:
                    poll(&self.next_check)
            outputs = (<Interpreter>interpreter).run(group.columns, start,
                                                     min(rows, group.count - start))
            for i in range(length):
                add_lanes(sums[i], outputs[i])
            add_absolute(absolute_sums, outputs[0])
            start += rows
        return 0

    cdef int evaluate(self, const double* values, const double* scale_factors, int order,
                      double* jet, double* absolute_sum) except -1 nogil:
        """The jet of the sum, and the sum of its parts' absolute values."""
        cdef double* inputs = self.inputs.data()
        cdef Lanes* sums = <Lanes*>self.sums.data()
        cdef Lanes absolute_sums
        cdef int term, i, length = jet_length(self.size, order)
        cdef SumKind kind = <SumKind>order
        for i in range(self.size):
            inputs[i], inputs[self.size + i] = values[i], scale_factors[i] if order else 0
        memset(sums, 0, length * sizeof(Lanes))
        memset(absolute_sums, 0, sizeof(Lanes))
        for term in range(<int>TERMS):
            if self.groups[term].count:
                (<Interpreter>self.interpreter(term, kind)).set_inputs(inputs)
                self.add_up(term, kind, sums, absolute_sums)
        for i in range(length):
            jet[i] = total_of(sums[i])
        absolute_sum[0] = total_of(absolute_sums)
        return 0

    cdef int evaluate_lanes(self, const double** values, int width, double* totals,
                            double* absolute_sums) except -1 nogil:
        """The sum for each of `width` interleaved samples, with the parameters lane by lane."""
        cdef int term
        memset(totals, 0, sizeof(Lanes))
        memset(absolute_sums, 0, sizeof(Lanes))
        for term in range(<int>TERMS):
            if self.groups[term].count:
                (<Interpreter>self.interpreter(term, VALUE)).set_lanes(values)
                self.add_up(term, VALUE, <Lanes*>totals, absolute_sums)
        fold(totals, width)
        fold(absolute_sums, width)
        return 0

    cdef int rounding_errors(self, const double** values, int width, double* totals,
                             double* errors) except -1 nogil:
        """The sums of `evaluate_lanes`, and how far rounding may have moved each."""
        cdef Lanes sums[4]  # the three outputs, and room for the absolute sums
        cdef int term, i
        memset(sums, 0, sizeof(sums))
        for term in range(<int>TERMS):
            if self.groups[term].count:
                (<Interpreter>self.interpreter(term, ROUNDING)).set_lanes(values)
                self.add_up(term, ROUNDING, sums, sums[3])
        for i in range(3):
            fold(sums[i], width)
        for i in range(width):
            totals[i], errors[i] = sums[0][i], sums[1][i] + sqrt(sums[2][i])
        return 0


cdef inline void add_lanes(double* total, const double* part) noexcept nogil:
    cdef Lanes copy  # which cannot overlap the total, so the loop becomes vector code
    cdef int lane
    memcpy(copy, part, sizeof(Lanes))
    for lane in range(WIDTH):
        total[lane] += copy[lane]


cdef inline void add_absolute(double* total, const double* part) noexcept nogil:
    cdef Lanes sizes
    cdef int lane
    for lane in range(WIDTH):
        sizes[lane] = fabs(part[lane])
    add_lanes(total, sizes)


cdef inline double total_of(const double* lanes) noexcept nogil:
    return (((lanes[0] + lanes[4]) + (lanes[2] + lanes[6]))
            + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7])))


cdef inline void fold(double* lanes, int width) noexcept nogil:
    """Add the lanes together until `width` are left."""
    cdef int lane, half = WIDTH // 2
    while half >= width:
        for lane in range(half):
            lanes[lane] += lanes[lane + half]
        half //= 2
