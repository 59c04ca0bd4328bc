# cython: boundscheck=False, cdivision=True
"""What the estimators maximise. Each objective is a weighted sum of a few kinds of term."""

from itertools import product

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, fmax, fmin
from libcpp.algorithm cimport nth_element, sort

from pylife._core.interrupts cimport poll
from pylife._core.compiler.kernels cimport WIDTH
from pylife._core.optimisation.terms cimport (
    CDF, LOG_BETWEEN, LOG_CDF, LOG_PDF, LOG_SF, SQUARED_RESIDUAL, TERMS, TermRows, jet_length,
)

from pylife._core.optimisation import spikes
from pylife._core.optimisation.terms import each_row

METHODS = ("mle", "mps", "cvm", "ols", "wls", "ad", "ad_right", "ad_left")

# Formulas take log x, so this stands for a failure at 0. A density with a limit has reached it.
cdef double NEARLY_ZERO = 1e-300
TIME_FOR_ZERO = NEARLY_ZERO
cdef double ZERO = 0.0, ONE = 1.0
# The rounding error that a value may have: the most of these three.
cdef double ABSOLUTE_TOLERANCE = 5e-7, TOLERANCE_PER_EVENT = 1e-10, RELATIVE_TOLERANCE = 1e-12
# Spacings are differences of neighbours, so they have fewer digits however sound the point is.
cdef double SPACINGS_FACTOR = 1e5


cdef double tolerance(double value, double event_count) noexcept nogil:
    """The rounding error beyond which a value has too few digits to be used."""
    return max(ABSOLUTE_TOLERANCE * fmin(event_count or 1, 1), TOLERANCE_PER_EVENT * event_count,
               RELATIVE_TOLERANCE * fabs(value))


cdef class Samples:
    """One sample as 1-D arrays, or a sample in each row of 2-D arrays.

    Weight and entry may be None. Exact failures have equal ends, which must not be 0. A lower
    end of 0 is open, and so is an entry at 0. Only simulated times can be negative.
    """

    def __init__(self, lower, upper, weight, entry):
        self.lower, self.upper = as_matrix(lower), as_matrix(upper)
        self.weight, self.entry = as_matrix(weight), as_matrix(entry)
        self.count, self.is_batch = self.lower.shape[0], lower.ndim == 2
        for other in (upper, weight, entry):
            if other is not None and other.shape != lower.shape:
                raise ValueError("the columns of a sample differ in shape")

    def typical_time(self):
        """The mean recorded time of the sample, or of each sample: the unit of time."""
        if not self.is_batch:
            return mean_time(self.view(0))
        return np.array([mean_time(self.view(index)) for index in range(self.count)])

    cdef SampleView view(self, Py_ssize_t index) noexcept nogil:
        return SampleView(column_of(self.lower, index, NULL), column_of(self.upper, index, NULL),
                          column_of(self.weight, index, &ONE), column_of(self.entry, index, &ZERO),
                          self.lower.shape[1])


cdef as_matrix(array):
    return array if array is None or array.ndim == 2 else array[None]


cdef StridedColumn column_of(const double[:, :] matrix, Py_ssize_t row,
                             const double* default) noexcept nogil:
    if matrix is None:
        return StridedColumn(default, 0)
    return StridedColumn(&matrix[row, 0], matrix.strides[1] // <int>sizeof(double))


cdef inline double at(StridedColumn column, Py_ssize_t row) noexcept nogil:
    return column.values[row * column.stride]


cdef double mean_time(SampleView rows) noexcept nogil:
    """The mean of the lower ends; if one is 0, of the upper ends where those are finite; or 1."""
    cdef long double lower, upper, weight, lowers = 0, uppers = 0, weights = 0  # cannot overflow
    cdef bint has_zero = False
    cdef Py_ssize_t row
    for row in range(rows.count):
        lower, upper, weight = at(rows.lower, row), at(rows.upper, row), at(rows.weight, row)
        if upper == NEARLY_ZERO:
            lower = upper = 0
        lower, upper = fabs(lower), fabs(upper)
        has_zero |= lower == 0
        lowers, weights = lowers + weight * lower, weights + weight
        uppers += weight * (upper if upper < INFINITY else lower)
    cdef long double total = uppers if has_zero else lowers
    return total / weights if total > 0 else 1


cdef class Objective:
    """A function of any number of parameters, to be maximised.

    `event_count` sets the scale of its curvature. `absolute_sum` sets that of its rounding error:
    it adds up the absolute values of the parts that the last evaluation summed.
    """

    cdef int evaluate(self, const double* values, const double* scale_factors, int order,
                      double* jet) except -1 nogil:
        """Fill in the jet of order 0, 1 or 2.

        Each derivative is multiplied by its parameter's scale factor, so that it cannot overflow.
        """
        with gil:
            raise NotImplementedError

    cdef int check(self, const double* values, double* value, double* error) except -1 nogil:
        """Fill in the value, and how far rounding may have moved it."""
        with gil:
            raise NotImplementedError

    cdef bint has_digits(self, const double* values, double claimed,
                         double known_error) except -1 nogil:
        """Whether the value that was found at these parameters can be trusted."""
        cdef double value, error
        self.check(values, &value, &error)
        return error + known_error + fabs(value - claimed) <= (
            fmax(self.tolerance_factor, 1) * tolerance(claimed, self.event_count))

    cpdef bint has_spike(self, values, extremes) except -1:
        """Whether these parameters owe their value to a spike on one observed time.

        `extremes` are the first or last times, if the objective sees only some of the rows.
        """
        return False

    cpdef bint is_spurious(self, values) except -1:
        """Whether these parameters fit a chance cluster of times, as a mixture's component can."""
        return False

    def __call__(self, values, scale_factors=None, bint rounding=False, int order=2):
        """The value, or with scale factors the jet of this order, then the absolute sum.

        With `rounding` it is the value, then its rounding error.
        """
        if scale_factors is None:
            scale_factors, order = values, 0
        cdef vector[double] at_values = values, at_scales = scale_factors
        if at_values.size() != <size_t>self.size or at_scales.size() != at_values.size():
            raise ValueError(f"the objective takes {self.size} parameters")
        result = np.empty(jet_length(self.size, order) + 1)
        cdef double[::1] out = result
        with nogil:
            if rounding:
                self.check(at_values.data(), &out[0], &out[1])
            else:
                self.evaluate(at_values.data(), at_scales.data(), order, &out[0])
                out[jet_length(self.size, order)] = self.absolute_sum
        return result


cdef class ExternalObjective(Objective):
    """An objective that Python computes, such as a sum of parts on other threads or machines.

    `function` is called as an Objective is. Spikes are looked for in any `subsample`'s objective.
    """

    cdef object function
    cdef Objective subsample

    def __init__(self, function, int size, double event_count, Objective subsample=None):
        self.function, self.size, self.event_count = function, size, event_count
        self.subsample, self.is_stable = subsample, subsample is not None and subsample.is_stable
        self.has_spurious_maxima = subsample is not None and subsample.has_spurious_maxima

    cdef int evaluate(self, const double* values, const double* scale_factors, int order,
                      double* jet) except -1 nogil:
        cdef int i, length = jet_length(self.size, order)
        with gil:
            scales = [scale_factors[i] for i in range(self.size)] if order else None
            result = self.function([values[i] for i in range(self.size)], scales, False, order)
            for i in range(length):
                jet[i] = result[i]
            self.absolute_sum = result[length]
        return 0

    cdef int check(self, const double* values, double* value, double* error) except -1 nogil:
        with gil:
            value[0], error[0] = self.function([values[i] for i in range(self.size)], None, True, 0)
        return 0

    cpdef bint has_spike(self, values, extremes) except -1:
        return self.subsample is not None and self.subsample.has_spike(values, extremes)

    cpdef bint is_spurious(self, values) except -1:
        return self.has_spurious_maxima and self.subsample.is_spurious(values)


@cython.final
cdef class SampleObjective(Objective):
    """One of METHODS on a sample. Distance criteria are negated, and need a complete sample.

    `spurious_test(values, failure_times, units)` gives `is_spurious`, if the model needs that.
    """

    def __init__(self, model, str method, spurious_test=None):
        self.spurious_test, self.has_spurious_maxima = spurious_test, spurious_test is not None
        self.earliest = NEARLY_ZERO if model.support.lower == 0 else -INFINITY
        self.terms, self.method = Terms(model), <Method><int>METHODS.index(method)
        # Every fit reports its log-likelihood, so that needs its digits whatever the method.
        self.likelihood = self.terms if self.method == MLE else Terms(model)
        self.tolerance_factor = SPACINGS_FACTOR if self.method == MPS else 1
        # The families with one maximum are the classical ones, whose logs have no cancellation.
        # A constraint is checked with the digits, so that check cannot be skipped.
        self.is_stable = model.one_maximum and not model.constraint and self.method == MLE
        self.size = self.terms.size

    def use(self, Samples samples):
        """Take the rows of a sample, and return the objective."""
        cdef TermRows* exact = &self.likelihood.groups[<int>LOG_PDF]
        with nogil:
            self.load(samples.view(0))
        # Arrays that were copied are let go, or a large sample would be held twice.
        self.samples = None if exact.columns[0].values == exact.time.data() else samples
        return self

    cdef int load(self, SampleView rows) except -1 nogil:
        cdef TermRows* exact = &self.likelihood.groups[<int>LOG_PDF]
        cdef bint is_complete = rows.lower.values == rows.upper.values and is_plain(rows)
        self.likelihood.clear()
        self.offset, self.unit_count = 0, rows.count
        if self.has_spurious_maxima:
            self.unit_count = total_weight(rows)
        self.event_count = rows.count if is_complete else self.group_likelihood(rows)
        self.likelihood.seal()
        if is_complete:  # the times need no copy
            exact.columns[0], exact.count = rows.lower, rows.count
        if self.method == MLE:
            return 0
        self.terms.clear()
        if self.method == MPS:
            self.group_spacings(rows)
        else:
            self.sort_failures(rows)
            self.group_ranks()
        self.terms.seal()
        return 0

    cdef double group_likelihood(self, SampleView rows) noexcept nogil:
        """Give each row its terms, and count the failures."""
        cdef Py_ssize_t row
        cdef double failures = 0
        cdef vector[double]* failed = &self.likelihood.groups[<int>LOG_PDF].time
        if is_plain(rows) and split_right_censored(rows, failed,
                                                   &self.likelihood.groups[<int>LOG_SF].time):
            return failed.size()
        for row in range(rows.count):
            add_likelihood(self.likelihood, rows, row, at(rows.weight, row))
            if at(rows.upper, row) < INFINITY:
                failures += at(rows.weight, row)
        return failures

    cdef int sort_failures(self, SampleView rows) except -1 nogil:
        cdef Py_ssize_t row
        self.failures.clear()
        for row in range(rows.count):
            if at(rows.upper, row) < INFINITY and at(rows.weight, row) > 0:
                self.failures.push_back(
                    pair[double, double](at(rows.upper, row), at(rows.weight, row)))
        cdef double next_check = 0
        return sort_in_pieces(self.failures.data(), self.failures.size(), &next_check)

    cdef int group_spacings(self, SampleView rows) except -1 nogil:
        """A spacing is the likelihood of an interval; that of a tie is the density instead."""
        cdef Py_ssize_t row
        cdef double previous = -INFINITY
        cdef pair[double, double] failure
        self.sort_failures(rows)
        for failure in self.failures:
            if failure.first <= fmax(previous, self.earliest):
                self.terms.add(LOG_PDF, failure.first, failure.second)
                continue
            if previous == -INFINITY:
                self.terms.add(LOG_CDF, failure.first, 1)
            else:
                self.terms.add(LOG_BETWEEN, previous, 1, failure.first)
            self.terms.add(LOG_PDF, failure.first, failure.second - 1)
            previous = failure.first
        if previous > -INFINITY:
            self.terms.add(LOG_SF, previous, 1)
        for row in range(rows.count):
            if at(rows.upper, row) == INFINITY and at(rows.lower, row) != 0:
                self.terms.add(LOG_SF, at(rows.lower, row), at(rows.weight, row))
        return 0

    cdef void group_ranks(self) noexcept nogil:
        """The distance criteria. A weight is a count of tied failures, which keep their ranks."""
        cdef double n = self.event_count, i = 0, time
        cdef Py_ssize_t _copy
        cdef pair[double, double] failure
        cdef Method method = self.method
        for failure in self.failures:
            time = failure.first
            for _copy in range(<Py_ssize_t>failure.second):
                i += 1
                if method == CVM:
                    self.terms.add(SQUARED_RESIDUAL, time, -1, (i - 0.5) / n)
                elif method == OLS:
                    self.terms.add(SQUARED_RESIDUAL, time, -1, i / (n + 1))
                elif method == WLS:
                    self.terms.add(SQUARED_RESIDUAL, time,
                                   -(n + 1) * (n + 1) * (n + 2) / (i * (n + 1 - i)), i / (n + 1))
                if method == AD or method == AD_LEFT:
                    self.terms.add(LOG_CDF, time, (2 * i - 1) / n)
                if method == AD or method == AD_RIGHT:
                    self.terms.add(LOG_SF, time, (2 * (n - i) + 1) / n)
                if method == AD_LEFT or method == AD_RIGHT:
                    self.terms.add(CDF, time, 2 if method == AD_RIGHT else -2)
        self.offset = (-1 / (12 * n) if method == CVM else n if method == AD else
                       -0.5 * n if method == AD_RIGHT else 1.5 * n if method == AD_LEFT else 0)
        if method == WLS:  # its weights make its curvature n times that of the others
            self.event_count *= n

    cdef int evaluate(self, const double* values, const double* scale_factors, int order,
                      double* jet) except -1 nogil:
        self.terms.evaluate(values, scale_factors, order, jet, &self.absolute_sum)
        jet[0] += self.offset
        return 0

    cdef int check(self, const double* values, double* value, double* error) except -1 nogil:
        cdef double loglik, loglik_error
        check_terms(self.terms, values, value, error)
        value[0] += self.offset
        if self.method != MLE:
            check_terms(self.likelihood, values, &loglik, &loglik_error)
            # Minimising a distance can leave an outlier a likelihood of 0, which is no fault.
            if loglik > -INFINITY and not (loglik < INFINITY and loglik_error
                                           <= tolerance(loglik, fmax(self.event_count, 1))):
                error[0] = INFINITY
        return 0

    cpdef bint has_spike(self, values, extremes) except -1:
        # The distances are bounded, so a spike gains them nothing.
        return self.method in (MLE, MPS) and spikes.has_spike(self.terms.model, values,
                                                              self.failure_times(), extremes)

    cpdef bint is_spurious(self, values) except -1:
        return self.has_spurious_maxima and self.spurious_test(values, self.failure_times(),
                                                               self.unit_count)

    cdef failure_times(self):
        """Those that are known exactly."""
        cdef TermRows* exact = &self.likelihood.groups[<int>LOG_PDF]
        cdef Py_ssize_t row
        cdef double[::1] times = np.empty(exact.count)
        for row in range(exact.count):
            times[row] = at(exact.columns[0], row)
        return np.asarray(times)


cdef double total_weight(SampleView rows) noexcept nogil:
    """The number of units. A row of fractional weight is at least one."""
    cdef double total = 0
    cdef Py_ssize_t row
    for row in range(rows.count):
        total += fmax(at(rows.weight, row), at(rows.weight, row) > 0)
    return total


cdef inline void add_likelihood(Terms terms, SampleView rows, Py_ssize_t row,
                                double weight) noexcept nogil:
    """The likelihood of a row: a density or a probability, over that of reaching its entry."""
    cdef double entry = at(rows.entry, row), upper = at(rows.upper, row)
    cdef double lower = fmax(at(rows.lower, row), entry or -INFINITY)
    if lower == upper:
        terms.add(LOG_PDF, lower, weight)
    elif upper < INFINITY and lower != 0:
        terms.add(LOG_BETWEEN, lower, weight, upper)
    elif upper < INFINITY:
        terms.add(LOG_CDF, upper, weight)
    elif lower != 0:
        terms.add(LOG_SF, lower, weight)
    if entry > 0:
        terms.add(LOG_SF, entry, -weight)


def row_logliks(model, Samples sample, values):
    """The log-likelihood of one unit of each row, as (rows, sets of parameters).

    Each parameter is an array that broadcasts to that shape.
    """
    cdef Terms terms = Terms(model)
    cdef SampleView rows = sample.view(0)
    cdef vector[vector[Py_ssize_t]] owners = vector[vector[Py_ssize_t]](<int>TERMS)
    cdef TermRows* group
    cdef Py_ssize_t row
    cdef int term, sign
    for row in range(rows.count):
        add_likelihood(terms, rows, row, 1)
        for term in range(<int>TERMS):
            owners[term].resize(terms.groups[term].time.size(), row)
    result = np.zeros(np.broadcast_shapes((rows.count, 1), *map(np.shape, values)))
    # A row has at most one term of weight 1, and one of weight -1 for its entry.
    for sign, term in product((1, -1), range(<int>TERMS)):
        group = &terms.groups[term]
        chosen = [row for row in range(<Py_ssize_t>group.time.size())
                  if (sign < 0) == (group.weighted and group.weight[row] < 0)]
        if not chosen:
            continue
        owner = np.take(owners[term], chosen)
        time = other = np.take(group.time, chosen).repeat(result.shape[1])
        if term == LOG_BETWEEN:
            other = np.repeat(group.other, result.shape[1])
        flat = [np.broadcast_to(value, result.shape)[owner].ravel() for value in values]
        found = each_row(model, term, time, other, flat).reshape(len(owner), -1)
        result[owner] = found if sign > 0 else result[owner] - found
    return result


cdef int check_terms(Terms terms, const double* values, double* value,
                     double* error) except -1 nogil:
    cdef vector[double] lanes
    cdef vector[const double*] inputs
    cdef int i
    for i in range(terms.size):
        lanes.insert(lanes.end(), <size_t>WIDTH, values[i])
    for i in range(terms.size):
        inputs.push_back(&lanes[i * WIDTH])
    return terms.rounding_errors(inputs.data(), 1, value, error)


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


cdef inline bint is_plain(SampleView rows) noexcept nogil:
    """Whether the rows have neither weights nor entry times."""
    return rows.weight.values == &ONE and rows.entry.values == &ZERO


cdef bint split_right_censored(SampleView rows, vector[double]* failed,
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
