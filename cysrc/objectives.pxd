cimport cython
from cpython.ref cimport PyObject
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from .machine cimport Column

cdef enum:
    MAX_PARAMETERS = 16
    MAX_JET = 153  # a value, its gradient and the lower triangle of its Hessian

cdef enum Method:
    MLE, MPS, CVM, OLS, WLS, AD, AD_RIGHT, AD_LEFT

# What a row adds to an objective, before its weight.
cdef enum Term:
    LOG_PDF, LOG_SF, LOG_CDF, LOG_BETWEEN, SQUARED_MISS, CDF, TERMS

# All censoring in one form: a failure between lower and upper, of a unit seen from entry on.
cdef struct Rows:
    Column lower, upper, weight, entry
    Py_ssize_t count

# The rows that add the same term. `other` is an interval's upper end, or a target for the CDF.
cdef cppclass Group:
    vector[double] time, other, weight
    Column columns[3]
    Py_ssize_t count
    bint weighted


cdef class Samples:
    cdef const double[:, :] lower, upper, weight, entry
    cdef readonly Py_ssize_t count
    cdef Rows rows(self, Py_ssize_t index) noexcept nogil


cdef class Objective:
    cdef readonly int size
    cdef readonly double mass, magnitude
    cdef int evaluate(self, const double* values, const double* seeds, int order,
                      double* jet) except -1 nogil


@cython.final
cdef class SampleObjective(Objective):
    cdef object model
    cdef Samples samples
    cdef Method method
    cdef Group groups[<int>TERMS]
    cdef vector[pair[double, double]] failures
    cdef double offset, next_check
    cdef bint truncated
    cdef list owned
    cdef PyObject* machines[<int>TERMS][2][2]

    cdef int load(self, Rows rows) except -1 nogil
    cdef void group_likelihood(self, Rows rows) noexcept nogil
    cdef void group_spacings(self, Rows rows) noexcept nogil
    cdef void group_ranks(self) noexcept nogil
    cdef void sort_failures(self, Rows rows) noexcept nogil
    cdef void add(self, Term term, double time, double weight, double other=*) noexcept nogil
    cdef int open(self, int term, bint weighted, int order) except -1
