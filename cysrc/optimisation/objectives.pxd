cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pylife._core.compiler.interpreter cimport StridedColumn
from pylife._core.optimisation.terms cimport Terms

cdef enum Method:
    MLE, MPS, CVM, OLS, WLS, AD, AD_RIGHT, AD_LEFT

# All censoring in one form: a failure between lower and upper, of a unit seen from entry on.
cdef struct SampleView:
    StridedColumn lower, upper, weight, entry
    Py_ssize_t count


cdef class Samples:
    cdef const double[:, :] lower, upper, weight, entry
    cdef readonly Py_ssize_t count
    cdef bint is_batch
    cdef SampleView view(self, Py_ssize_t index) noexcept nogil


cdef class Objective:
    cdef readonly int size
    cdef readonly double event_count, absolute_sum
    cdef double unit_count
    # Whether its formula has no cancellation, so that a cheap bound on rounding errors holds.
    cdef bint is_stable
    cdef double tolerance_factor  # how many times the usual rounding error its value may have
    cdef bint has_spurious_maxima
    cdef int evaluate(self, const double* values, const double* scale_factors, int order,
                      double* jet) except -1 nogil
    cdef int check(self, const double* values, double* value, double* error) except -1 nogil
    cdef bint has_digits(self, const double* values, double claimed,
                         double known_error) except -1 nogil
    cpdef bint has_spike(self, values, extremes) except -1
    cpdef bint is_spurious(self, values) except -1


@cython.final
cdef class SampleObjective(Objective):
    cdef Terms terms, likelihood
    cdef Samples samples
    cdef Method method
    cdef vector[pair[double, double]] failures
    cdef double offset, earliest
    cdef object spurious_test

    cdef int load(self, SampleView rows) except -1 nogil
    cdef double group_likelihood(self, SampleView rows) noexcept nogil
    cdef int group_spacings(self, SampleView rows) except -1 nogil
    cdef void group_ranks(self) noexcept nogil
    cdef int sort_failures(self, SampleView rows) except -1 nogil
    cdef failure_times(self)


cdef double tolerance(double value, double event_count) noexcept nogil
