# cython: boundscheck=False
"""The results of searches, laid out so that they can be filled in without the GIL."""

from collections import namedtuple

import numpy as np

from libc.math cimport NAN, fmax

STATUSES = ("converged", "boundary", "unbounded", "unidentified", "failed")
IRREGULARITIES = ("none", "passed spurious", "passed limit", "is spurious")

Estimate = namedtuple("Estimate", "status objective values se cov iterations spike irregularity")

# A row's numbers are these two, then the values, the standard errors and the covariances.
cdef enum:
    OBJECTIVE, ITERATIONS, VALUES

cdef enum:
    STATUS, SPIKE, BLOCKED, IRREGULARITY, DRIFT


cdef inline int numbers_in_row(int size) noexcept nogil:
    return VALUES + size * (2 + size)


cdef class Estimates:
    """What searches found, one in each row.

    `status` indexes STATUSES. `objective` is the value maximised. `se` and `cov` come from its
    inverse Hessian: 0 for a fixed parameter, NaN for one on a boundary or without a maximum.
    `drift` is 1 or -1 for a parameter that diverges that way, 1 for one that is unidentified, and
    else 0. `spike` says that the likelihood is infinite at a spike: the point itself, unless that
    is a maximum. `blocked` says that overflow or rounding ended a search, or kept it from
    beginning. `irregularity` indexes IRREGULARITIES: a spurious maximum or a limit was higher than
    the point, or the point is spurious itself. `iterations` counts the Newton steps of all starts.
    """

    def __init__(self, Py_ssize_t count, int size):
        cdef Py_ssize_t i
        self.count, self.size = count, size
        self.numbers = bytearray(count * numbers_in_row(size) * sizeof(double))
        self.flags = bytearray(count * (DRIFT + size))
        self.first_number = <double*><char*>self.numbers
        self.first_flag = <signed char*><char*>self.flags
        for i in range(count * numbers_in_row(size)):
            self.first_number[i] = NAN

    cdef EstimateRow row(self, Py_ssize_t index) noexcept nogil:
        cdef double* numbers = self.first_number + index * numbers_in_row(self.size)
        cdef double* values = numbers + <int>VALUES
        cdef signed char* flags = self.first_flag + index * (DRIFT + self.size)
        return EstimateRow(
            numbers + <int>OBJECTIVE, numbers + <int>ITERATIONS, values, values + self.size,
            values + 2 * self.size, flags + <int>STATUS, flags + <int>SPIKE, flags + <int>BLOCKED,
            flags + <int>IRREGULARITY, flags + <int>DRIFT)

    cdef number_table(self):
        return np.frombuffer(self.numbers).reshape(self.count, numbers_in_row(self.size))

    cdef flag_table(self):
        return np.frombuffer(self.flags, np.int8).reshape(self.count, DRIFT + self.size)

    @property
    def objective(self):
        return self.number_table()[:, <int>OBJECTIVE]

    @property
    def values(self):
        return self.number_table()[:, <int>VALUES : VALUES + self.size]

    @property
    def se(self):
        return self.number_table()[:, VALUES + self.size : VALUES + 2 * self.size]

    @property
    def cov(self):
        entries = self.number_table()[:, VALUES + 2 * self.size :]
        return entries.reshape(self.count, self.size, self.size)

    @property
    def status(self):
        return self.flag_table()[:, <int>STATUS]

    @property
    def spike(self):
        return self.flag_table()[:, <int>SPIKE]

    @property
    def blocked(self):
        return self.flag_table()[:, <int>BLOCKED]

    @property
    def irregularity(self):
        return self.flag_table()[:, <int>IRREGULARITY]

    @property
    def drift(self):
        return self.flag_table()[:, <int>DRIFT :]

    def put(self, Py_ssize_t index, Estimates other):
        """Copy another's first row into one of these."""
        self.number_table()[index] = other.number_table()[0]
        self.flag_table()[index] = other.flag_table()[0]

    def first(self):
        """The first row, with its status by name and a read-only copy of its covariance."""
        cdef int k = self.size, i
        cdef EstimateRow row = self.row(0)
        cov = np.ndarray((k, k), float, (<char*>row.cov)[: k * k * sizeof(double)])
        return tuple.__new__(Estimate, (  # which skips a call of Python code
            STATUSES[row.status[0]], row.objective[0], [row.values[i] for i in range(k)],
            [row.se[i] for i in range(k)], cov, <Py_ssize_t>fmax(row.iterations[0], 0),
            row.spike[0] != 0, IRREGULARITIES[row.irregularity[0]]))
