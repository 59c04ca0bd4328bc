# cython: boundscheck=False, cdivision=True
"""An objective for a random walk, which gives it a set of parameters in each lane."""

cimport cython
from libc.string cimport memset

from pylife._core.compiler.kernels cimport WIDTH
from pylife._core.optimisation.linalg cimport Vector
from pylife._core.optimisation.objectives cimport SampleObjective, Samples
from pylife._core.optimisation.terms cimport Terms

# The fixed cost of an evaluation, in the units of Terms.cost: one simple operation on one row.
cdef double LATENCY = 3000
# The share of steps whose outcome is predicted rightly.
cdef double PREDICTION_ACCURACY = 0.8
# One lane is used unless more are faster by this factor.
cdef double LEAST_SPEEDUP = 1.05


cdef class LaneObjective:
    """Any objective, in the first lane alone: so one chain and one step at a time."""

    def __init__(self, Objective objective):
        self.objective, self.chain_count, self.width = objective, 1, 1

    cdef int plan(self, Py_ssize_t first, Py_ssize_t waiting) except -1:
        """Set `chain_count` and `width` for the next chains, which begin with number `first`."""
        return 0

    cdef int load(self, Py_ssize_t index, int first_lane, int depth) except -1 nogil:
        """Give `objective`, and some lanes, the data of one chain. Lane 0 must come first."""
        return 0

    cdef int evaluate(self, const double** values, double* logliks,
                      double* absolute_sums) except -1 nogil:
        memset(logliks, 0, WIDTH * sizeof(double))
        memset(absolute_sums, 0, WIDTH * sizeof(double))
        self.objective.evaluate(first_lane(values, self.objective.size).data(), NULL, 0, logliks)
        absolute_sums[0] = self.objective.absolute_sum
        return 0

    cdef int check(self, const double** values, double* logliks, double* errors) except -1 nogil:
        """The log-likelihoods, and how far rounding may have moved each."""
        return self.objective.check(first_lane(values, self.objective.size).data(), logliks, errors)


cdef Vector first_lane(const double** values, int size) noexcept nogil:
    cdef Vector copy = Vector(size)
    cdef int i
    for i in range(size):
        copy[i] = values[i][0]
    return copy


@cython.final
cdef class InterleavedSamples(LaneObjective):
    """The likelihoods of several chains in one pass, with their samples' rows interleaved.

    Chain i has sample i, or else all have the only one.
    """

    cdef SampleObjective likelihood
    cdef Samples samples
    cdef Terms interleaved

    def __init__(self, SampleObjective likelihood, Samples samples):
        self.objective = self.likelihood = likelihood
        self.samples = likelihood.samples = samples
        self.interleaved = Terms(likelihood.terms.model)

    cdef int plan(self, Py_ssize_t first, Py_ssize_t waiting) except -1:
        """Choose the width that gives the most steps in a given time."""
        self.likelihood.load(self.samples.view(first % self.samples.count))
        cdef double cost = self.likelihood.terms.cost(), best = LEAST_SPEEDUP / (LATENCY + cost)
        cdef double steps, rate
        cdef int count, width
        self.chain_count = self.width = 1
        for width in (2, 4, 8):
            count = min(waiting, width)
            # The steps up to the first wrong prediction are a truncated geometric count.
            steps = count * (1 - PREDICTION_ACCURACY ** (width // count))
            rate = steps / (1 - PREDICTION_ACCURACY) / (LATENCY + width * cost)
            if rate > best:
                best, self.chain_count, self.width = rate, count, width
        return 0

    cdef int load(self, Py_ssize_t index, int first_lane, int depth) except -1 nogil:
        cdef int lane
        if first_lane == 0:
            self.interleaved.clear()
        self.likelihood.load(self.samples.view(index % self.samples.count))
        for lane in range(first_lane, first_lane + depth):
            self.interleaved.copy_to_lane(self.likelihood.terms, lane, self.width)
        if first_lane + depth == self.width:
            self.interleaved.seal()
        return 0

    cdef int evaluate(self, const double** values, double* logliks,
                      double* absolute_sums) except -1 nogil:
        return self.interleaved.evaluate_lanes(values, self.width, logliks, absolute_sums)

    cdef int check(self, const double** values, double* logliks, double* errors) except -1 nogil:
        return self.interleaved.rounding_errors(values, self.width, logliks, errors)
