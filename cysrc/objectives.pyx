# cython: boundscheck=False, cdivision=True
"""What the estimators maximise. Each objective is a weighted sum of a few kinds of term."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fmax
from libcpp.algorithm cimport nth_element, sort

from .interrupts cimport poll
from .terms cimport (
    CDF, LOG_BETWEEN, LOG_CDF, LOG_PDF, LOG_SF, MAX_PARAMETERS, SQUARED_MISS, Group, jet_length,
)

METHODS = ("mle", "mps", "cvm", "ols", "wls", "ad", "ad_right", "ad_left")
PARAMETER_LIMIT = MAX_PARAMETERS

cdef double ZERO = 0.0, ONE = 1.0


cdef class Samples:
    """One sample as 1-D arrays, or a sample in each row of 2-D arrays.

    Weight and entry may be None. Exact failures have equal ends, which must be positive.
    """

    def __init__(self, lower, upper, weight, entry):
        self.lower, self.upper = as_matrix(lower), as_matrix(upper)
        self.weight, self.entry = as_matrix(weight), as_matrix(entry)
        self.count, self.is_batch = self.lower.shape[0], lower.ndim == 2
        for other in (upper, weight, entry):
            if other is not None and other.shape != lower.shape:
                raise ValueError("the columns of a sample differ in shape")

    def typical_time(self):
        """The mean recorded time of the sample, or an array of each sample's: the chart's unit."""
        if not self.is_batch:
            return mean_time(self.rows(0))
        return np.array([mean_time(self.rows(index)) for index in range(self.count)])

    cdef Rows rows(self, Py_ssize_t index) noexcept nogil:
        return Rows(column_of(self.lower, index, NULL), column_of(self.upper, index, NULL),
                    column_of(self.weight, index, &ONE), column_of(self.entry, index, &ZERO),
                    self.lower.shape[1])


cdef as_matrix(array):
    return array if array is None or array.ndim == 2 else array[None]


cdef Column column_of(const double[:, :] matrix, Py_ssize_t row,
                      const double* default) noexcept nogil:
    if matrix is None:
        return Column(default, 0)
    return Column(&matrix[row, 0], matrix.strides[1] // <int>sizeof(double))


cdef inline double at(Column column, Py_ssize_t row) noexcept nogil:
    return column.values[row * column.stride]


cdef double mean_time(Rows rows) noexcept nogil:
    """The mean of the lower ends; if one is 0, of the upper ends where those are finite; or 1."""
    cdef long double lower, upper, weight, lowers = 0, uppers = 0, weights = 0  # for range
    cdef bint has_zero = False
    cdef Py_ssize_t row
    for row in range(rows.count):
        lower, upper, weight = at(rows.lower, row), at(rows.upper, row), at(rows.weight, row)
        has_zero |= lower == 0
        lowers, weights = lowers + weight * lower, weights + weight
        uppers += weight * (upper if upper < INFINITY else lower)
    cdef long double total = uppers if has_zero else lowers
    return total / weights if total > 0 else 1


cdef class Objective:
    """A function of a model's parameters, to be maximised.

    `mass` is the number of failures behind it, which sets the scale of its curvature. `magnitude`
    is the size of what was summed in the last evaluation, which sets the scale of its rounding.
    """

    cdef int evaluate(self, const double* values, const double* seeds, int order,
                      double* jet) except -1 nogil:
        """Fill in the value (order 0), or the whole jet (order 2).

        Each derivative is multiplied by its parameter's seed, which keeps it in range.
        """
        with gil:
            raise NotImplementedError

    def __call__(self, values, seeds=None):
        """The value, or with seeds the whole jet, followed by the magnitude."""
        cdef vector[double] at_values = values, at_seeds = values if seeds is None else seeds
        cdef int order = 0 if seeds is None else 2
        if at_values.size() != <size_t>self.size or at_seeds.size() != at_values.size():
            raise ValueError(f"the objective takes {self.size} parameters")
        result = np.empty(jet_length(self.size, order) + 1)
        cdef double[::1] out = result
        with nogil:
            self.evaluate(at_values.data(), at_seeds.data(), order, &out[0])
        result[-1] = self.magnitude
        return result


cdef class SummedObjective(Objective):
    """An objective whose parts lie elsewhere: on other threads, or on other machines.

    `total(values, seeds)` gives the sum of what calling each part gives.
    """

    cdef object total

    def __init__(self, total, int size, double mass):
        self.total, self.size, self.mass = total, size, mass

    cdef int evaluate(self, const double* values, const double* seeds, int order,
                      double* jet) except -1 nogil:
        cdef int i, length = jet_length(self.size, order)
        with gil:
            result = self.total([values[i] for i in range(self.size)],
                                [seeds[i] for i in range(self.size)] if order else None)
            for i in range(length):
                jet[i] = result[i]
            self.magnitude = result[length]
        return 0


@cython.final
cdef class SampleObjective(Objective):
    """One of METHODS on a sample. Distance criteria are negated, and need a complete sample."""

    def __init__(self, model, str method):
        self.terms, self.method = Terms(model), <Method><int>METHODS.index(method)
        self.size = self.terms.size

    def use(self, Samples samples):
        """Take the rows of a sample, and return the objective."""
        cdef Group* exact = &self.terms.groups[<int>LOG_PDF]
        with nogil:
            self.load(samples.rows(0))
        # Arrays that were copied are let go, or a large sample would be held twice.
        self.samples = None if exact.columns[0].values == exact.time.data() else samples
        return self

    cdef int load(self, Rows rows) except -1 nogil:
        cdef Group* exact = &self.terms.groups[<int>LOG_PDF]
        cdef bint is_complete = rows.lower.values == rows.upper.values and is_plain(rows)
        self.offset = self.mass = 0
        self.terms.clear()
        if self.method == MPS:
            self.group_spacings(rows)
        elif self.method != MLE:
            self.sort_failures(rows)
            self.group_ranks()
        elif not is_complete:
            self.group_likelihood(rows)
        self.terms.seal()
        if self.method == MLE and is_complete:  # the times are used where they lie
            exact.columns[0], exact.count, self.mass = rows.lower, rows.count, rows.count
        return 0

    cdef void group_likelihood(self, Rows rows) noexcept nogil:
        cdef Py_ssize_t row
        cdef double lower, upper, weight, entry
        cdef vector[double]* failed = &self.terms.groups[<int>LOG_PDF].time
        if is_plain(rows) and split_right_censored(rows, failed,
                                                   &self.terms.groups[<int>LOG_SF].time):
            self.mass = failed.size()
            return
        for row in range(rows.count):
            upper, weight, entry = at(rows.upper, row), at(rows.weight, row), at(rows.entry, row)
            lower = fmax(at(rows.lower, row), entry)
            if upper < INFINITY:
                self.mass += weight
            if lower == upper:
                self.terms.add(LOG_PDF, lower, weight)
            elif upper < INFINITY and lower > 0:
                self.terms.add(LOG_BETWEEN, lower, weight, upper)
            elif upper < INFINITY:
                self.terms.add(LOG_CDF, upper, weight)
            elif lower > 0:
                self.terms.add(LOG_SF, lower, weight)
            if entry > 0:
                self.terms.add(LOG_SF, entry, -weight)

    cdef int sort_failures(self, Rows rows) except -1 nogil:
        cdef Py_ssize_t row
        self.failures.clear()
        for row in range(rows.count):
            if at(rows.upper, row) < INFINITY and at(rows.weight, row) > 0:
                self.failures.push_back(
                    pair[double, double](at(rows.upper, row), at(rows.weight, row)))
                self.mass += at(rows.weight, row)
        cdef double next_check = 0
        return sort_in_pieces(self.failures.data(), self.failures.size(), &next_check)

    cdef int group_spacings(self, Rows rows) except -1 nogil:
        """A spacing is the likelihood of an interval; that of a tie is the density instead."""
        cdef Py_ssize_t row
        cdef double previous = 0
        cdef pair[double, double] failure
        self.sort_failures(rows)
        for failure in self.failures:
            if failure.first <= fmax(previous, 1e-300):
                self.terms.add(LOG_PDF, failure.first, failure.second)
                continue
            if previous == 0:
                self.terms.add(LOG_CDF, failure.first, 1)
            else:
                self.terms.add(LOG_BETWEEN, previous, 1, failure.first)
            self.terms.add(LOG_PDF, failure.first, failure.second - 1)
            previous = failure.first
        if previous > 0:
            self.terms.add(LOG_SF, previous, 1)
        for row in range(rows.count):
            if at(rows.upper, row) == INFINITY and at(rows.lower, row) > 0:
                self.terms.add(LOG_SF, at(rows.lower, row), at(rows.weight, row))
        return 0

    cdef void group_ranks(self) noexcept nogil:
        """The distance criteria. A weight is a count of tied failures, which keep their ranks."""
        cdef double n = self.mass, i = 0, time
        cdef Py_ssize_t _copy
        cdef pair[double, double] failure
        cdef Method method = self.method
        for failure in self.failures:
            time = failure.first
            for _copy in range(<Py_ssize_t>failure.second):
                i += 1
                if method == CVM:
                    self.terms.add(SQUARED_MISS, time, -1, (i - 0.5) / n)
                elif method == OLS:
                    self.terms.add(SQUARED_MISS, time, -1, i / (n + 1))
                elif method == WLS:
                    self.terms.add(SQUARED_MISS, time,
                                   -(n + 1) * (n + 1) * (n + 2) / (i * (n + 1 - i)), i / (n + 1))
                if method == AD or method == AD_LEFT:
                    self.terms.add(LOG_CDF, time, (2 * i - 1) / n)
                if method == AD or method == AD_RIGHT:
                    self.terms.add(LOG_SF, time, (2 * (n - i) + 1) / n)
                if method == AD_LEFT or method == AD_RIGHT:
                    self.terms.add(CDF, time, 2 if method == AD_RIGHT else -2)
        self.offset = (-1 / (12 * n) if method == CVM else n if method == AD else
                       -0.5 * n if method == AD_RIGHT else 1.5 * n if method == AD_LEFT else 0)
        if method == WLS:
            self.mass *= n

    cdef int evaluate(self, const double* values, const double* seeds, int order,
                      double* jet) except -1 nogil:
        self.terms.evaluate(values, seeds, order, jet, &self.magnitude)
        jet[0] += self.offset
        return 0


cdef int sort_in_pieces(pair[double, double]* items, size_t count,
                        double* next_check) except -1 nogil:
    """Sort, with pauses for Ctrl-C."""
    if count < 200_000:
        sort(items, items + count)
        return 0
    nth_element(items, items + count // 2, items + count)
    poll(next_check)
    sort_in_pieces(items, count // 2, next_check)
    return sort_in_pieces(items + count // 2, count - count // 2, next_check)


cdef inline bint is_plain(Rows rows) noexcept nogil:
    return rows.weight.values == &ONE and rows.entry.values == &ZERO


cdef bint split_right_censored(Rows rows, vector[double]* failed,
                               vector[double]* survived) noexcept nogil:
    """Sort plain right-censored rows into two lists without a branch, if that is all they are."""
    cdef Py_ssize_t row, failures = 0, survivors = 0
    cdef double time
    for row in range(rows.count):
        failures += at(rows.lower, row) == at(rows.upper, row)
        survivors += (at(rows.upper, row) == INFINITY) & (at(rows.lower, row) > 0)
    if failures + survivors < rows.count:
        return False
    failed.resize(failures + 1)
    survived.resize(survivors + 1)
    cdef double* next_failure = failed.data()
    cdef double* next_survivor = survived.data()
    for row in range(rows.count):
        time = next_failure[0] = next_survivor[0] = at(rows.lower, row)
        next_failure += time == at(rows.upper, row)
        next_survivor += time != at(rows.upper, row)
    failed.pop_back()
    survived.pop_back()
    return True
