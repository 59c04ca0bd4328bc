cimport cython
from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from pylife._core.compiler.kernels cimport WIDTH
from pylife._core.compiler.interpreter cimport StridedColumn

ctypedef double[WIDTH] Lanes

# What a row adds to an objective, before its weight.
cdef enum Term:
    LOG_PDF, LOG_SF, LOG_CDF, LOG_BETWEEN, SQUARED_RESIDUAL, CDF, TERMS

# What is summed: the jet of order 0, 1 or 2, or the value and the two parts of its rounding error.
cdef enum SumKind:
    VALUE, GRADIENT, HESSIAN, ROUNDING, SUM_KINDS

# The rows that add the same term. `other` is an interval's upper end, or a target for the CDF.
cdef cppclass TermRows:
    vector[double] time, other, weight
    StridedColumn columns[3]
    Py_ssize_t count
    bint weighted


@cython.final
cdef class Terms:
    cdef object model
    cdef int size
    cdef TermRows groups[<int>TERMS]
    cdef list owned
    cdef PyObject* interpreters[<int>TERMS][2][<int>SUM_KINDS]
    cdef vector[double] inputs, sums
    cdef double next_check

    cdef void clear(self) noexcept nogil
    cdef void add(self, Term term, double time, double weight, double other=*) noexcept nogil
    cdef void copy_to_lane(self, Terms source, int lane, int width) noexcept nogil
    cdef void seal(self) noexcept nogil
    cdef double cost(self) except -1
    cdef PyObject* interpreter(self, int term, SumKind kind) except NULL nogil
    cdef PyObject* open(self, int term, bint weighted, SumKind kind) except NULL with gil
    cdef int add_up(self, int term, SumKind kind, Lanes* sums,
                    double* absolute_sums) except -1 nogil
    cdef int evaluate(self, const double* values, const double* scale_factors, int order,
                      double* jet, double* absolute_sum) except -1 nogil
    cdef int evaluate_lanes(self, const double** values, int width, double* totals,
                            double* absolute_sums) except -1 nogil
    cdef int rounding_errors(self, const double** values, int width, double* totals,
                             double* errors) except -1 nogil


cdef inline int jet_length(int size, int order) noexcept nogil:
    """A jet is a value, then from order 1 its gradient, then its Hessian's lower triangle."""
    return (size + 1) * (size + 2) >> 1 if order == 2 else 1 + order * size
