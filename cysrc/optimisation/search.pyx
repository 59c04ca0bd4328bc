# cython: boundscheck=False, cdivision=True
"""From an objective and starts to estimates, with their status and covariance.

A search first takes every value on trust, and checks only the point where it ends. If rounding has
spoilt that point, or it is a spike, the search is made again, guarded: with a check on every point.

The likelihood of a mixture, or of a threshold, is known to be unbounded. There the highest point is
not the aim, and `choose_regular` picks among the ends of all the local searches.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, fabs, sqrt
from libcpp.vector cimport vector

from pylife._core.optimisation.diagnosis cimport Diagnosis, Eigensystem
from pylife._core.optimisation.estimates cimport (
    BOUNDARY, FAILED, IS_SPURIOUS, NONE, PASSED_LIMIT, PASSED_SPURIOUS, UNBOUNDED, UNIDENTIFIED,
    EstimateRow, Estimates, Irregularity,
)
from pylife._core.optimisation.linalg cimport Integers, Matrix, Vector, dot, vector_of
from pylife._core.optimisation.multistart cimport FEW_STEPS, MANY_STEPS, MultiStart
from pylife._core.optimisation.objectives cimport Objective, SampleObjective, Samples
from pylife._core.optimisation.transformed cimport Point, TransformedObjective
from pylife._core.optimisation.transforms cimport ParameterTransform
from pylife._core.optimisation.trust_region cimport ON_EARLIER_PATH, TrustRegion

# `explore` ends a local search after so many steps, or at this gain for each event.
cdef int EXPLORING_STEPS = 100
cdef double EXPLORING_GAIN = 1e-7
# A parameter is unidentified if it changes at this relative rate along a flat direction.
cdef double UNIDENTIFIED_RATE = 1e-4
# A limit is preferred to a regular maximum only if it is higher by this much, which is about
# what a likelihood-ratio test at 5% can tell.
cdef double CLEARLY_HIGHER = 2

cdef enum Kind:
    REGULAR, LIMIT, SPURIOUS, SPIKE


@cython.final
cdef class Search:
    """Maximises an objective over a transform's coordinates. Starts are rows of those."""

    cdef Objective objective
    cdef ParameterTransform transform
    cdef TransformedObjective function
    cdef MultiStart multistart
    cdef TrustRegion local
    cdef Diagnosis diagnosis
    cdef bint chooses_regular, passed_spike
    cdef Irregularity irregularity
    cdef readonly bint met_spike  # before the search had to be made again, guarded

    def __init__(self, Objective objective, ParameterTransform transform, bint close_starts=False):
        self.objective, self.transform = objective, transform
        self.function = TransformedObjective(objective, transform)
        self.multistart = MultiStart(self.function, close_starts)
        self.local = self.multistart.local
        self.diagnosis = Diagnosis(self.local)
        self.chooses_regular = objective.has_spurious_maxima or transform.has_data_bounds
        self.multistart.keeps_ends = self.chooses_regular

    def explore(self, const double[:, ::1] starts):
        """Each start's local maximum, and its value: -inf if it failed or joined another search."""
        self.check(starts)
        cdef double[:, ::1] ends = np.array(starts)
        cdef double[::1] maxima = np.empty(starts.shape[0])
        with nogil:
            if not self.maximise_each(starts, ends, maxima):
                self.function.is_guarded = True
                self.maximise_each(starts, ends, maxima)
            self.function.is_guarded = False
            self.local.record_visits(False)
        return np.asarray(ends), np.asarray(maxima)

    cdef bint maximise_each(self, const double[:, ::1] starts, double[:, ::1] ends,
                            double[::1] maxima) except -1 nogil:
        """Fill in the results of `explore`, and say whether they all have their digits."""
        cdef Point point
        cdef Vector start
        cdef Py_ssize_t row
        cdef int m = self.transform.dimension, a
        cdef double least_gain = EXPLORING_GAIN * self.objective.event_count
        self.local.record_visits(True)
        maxima[:] = -INFINITY
        for row in range(starts.shape[0]):
            start = vector_of(m, &starts[row, 0])
            if (self.multistart.begin(start, &point)
                    and self.local.maximise(&point, EXPLORING_STEPS, least_gain)
                    != ON_EARLIER_PATH):
                if not (self.function.is_guarded or self.function.has_digits(&point)):
                    self.met_spike = self.function.has_spike(&point)
                    return False
                maxima[row] = point.value
                for a in range(m):
                    ends[row, a] = point.u[a]
        return True

    def run(self, const double[:, ::1] starts):
        """The Estimates, in one row, for the objective as it stands."""
        cdef Estimates estimates = Estimates(1, self.transform.size)
        self.check(starts)
        with nogil:
            self.estimate(starts, estimates.row(0))
        return estimates

    def run_many(self, Samples samples, const double[:] log_times, const double[:, ::1] starts):
        """The Estimates for each of many samples, given the log of a typical time of each."""
        cdef SampleObjective objective = self.objective
        cdef Estimates estimates = Estimates(samples.count, self.transform.size)
        cdef Py_ssize_t row
        self.check(starts)
        if log_times.shape[0] != samples.count:
            raise ValueError("each sample needs a typical time")
        objective.samples = samples
        with nogil:
            for row in range(samples.count):
                objective.load(samples.view(row))
                self.transform.inputs[0] = log_times[row]
                self.estimate(starts, estimates.row(row))
        return estimates

    cdef check(self, const double[:, ::1] starts):
        if starts.shape[1] != self.transform.dimension:
            raise ValueError(f"a start needs {self.transform.dimension} coordinates")

    cdef int estimate(self, const double[:, ::1] starts, EstimateRow row) except -1 nogil:
        cdef Point best
        self.function.is_guarded, self.local.iterations = False, 0
        cdef bint found = self.find(starts, &best)
        cdef bint needs_regular = self.diagnosis.is_spike and not self.chooses_regular
        if found and (needs_regular or not (self.diagnosis.is_spike
                                            or self.function.has_digits(&best))):
            self.function.is_guarded, self.met_spike = True, self.diagnosis.is_spike
            found = self.find(starts, &best)
            if not found:
                self.diagnosis.is_blocked = True
            elif not self.chooses_regular:
                self.prefer_regular(&best)
            self.function.is_guarded = False
        row.status[0], row.spike[0] = self.diagnosis.status, self.diagnosis.is_spike
        row.blocked[0] = self.diagnosis.is_blocked
        if row.status[0] <= BOUNDARY:
            row.spike[0] |= self.passed_spike
            row.irregularity[0] = self.irregularity
        return self.describe(&best, row) if found else 0

    cdef bint find(self, const double[:, ::1] starts, Point* best) except -1 nogil:
        """Find the highest point and diagnose it, unless no start has a value."""
        self.diagnosis.status = FAILED
        self.diagnosis.is_spike = self.diagnosis.is_blocked = self.passed_spike = False
        self.irregularity = NONE
        if not (self.objective.event_count > 0 and self.multistart.maximise(starts, best)):
            return False
        if self.chooses_regular:
            self.choose_regular(best)
        self.diagnosis.diagnose(best)
        if self.diagnosis.is_blocked:
            self.multistart.follow_barrier(best)
            self.diagnosis.diagnose(best)
            # Against a barrier, derivatives can be rounding errors that look like a maximum.
            if self.diagnosis.status != UNBOUNDED and self.diagnosis.touches_barrier(best):
                self.diagnosis.status, self.diagnosis.is_blocked = UNBOUNDED, True
        return True

    cdef int choose_regular(self, Point* best) except -1 nogil:
        """Replace the highest point by the best regular maximum, or by a clearly higher limit.

        If there is neither, a spurious maximum is still better than a spike.
        """
        cdef Point end = best[0], spurious
        cdef int kind = self.kind_of(&end), highest = kind
        cdef double score, best_score = -INFINITY, top = end.value
        spurious.value = -INFINITY
        while True:
            score = end.value - (CLEARLY_HIGHER if kind == LIMIT else 0)
            if kind <= LIMIT and score > best_score:
                best[0], best_score = end, score
            elif kind == SPURIOUS and end.value > spurious.value:
                spurious = end
            if not self.take_highest_end(&end, best_score):
                break
            self.local.maximise(&end, FEW_STEPS)
            kind = self.kind_of(&end)
        if best_score == -INFINITY and spurious.value > -INFINITY:
            best[0], self.irregularity = spurious, IS_SPURIOUS
        elif spurious.value > best.value:
            self.irregularity = PASSED_SPURIOUS
        elif highest == LIMIT and best.value < top - best.rounding_bound:
            self.irregularity = PASSED_LIMIT
        self.passed_spike = highest == SPIKE
        return 0

    cdef bint take_highest_end(self, Point* end, double floor) noexcept nogil:
        """Take the highest end that is left, unless it is below `floor`."""
        cdef size_t i, highest = 0
        cdef vector[Point]* ends = &self.multistart.ends
        for i in range(ends.size()):
            if ends[0][i].value > ends[0][highest].value:
                highest = i
        if ends.empty() or not ends[0][highest].value > floor:
            return False
        end[0] = ends[0][highest]
        ends[0][highest].value = -INFINITY
        return True

    cdef int kind_of(self, Point* point) except -1 nogil:
        self.diagnosis.refresh(point)
        if not self.diagnosis.is_maximum(point):
            if self.function.is_spurious(point) or self.function.has_spike(point):
                return SPIKE
            return LIMIT
        if (self.diagnosis.may_be_spike(self.diagnosis.regular_status(point))
                and self.function.has_spike(point)):
            return SPIKE
        return SPURIOUS if self.function.is_spurious(point) else REGULAR

    cdef int prefer_regular(self, Point* best) except -1 nogil:
        """If the search met a spike, put the highest regular maximum in place of its best."""
        cdef Point end, regular
        cdef bint met_spike = self.met_spike or self.diagnosis.is_spike
        regular.value = -INFINITY
        for end in self.multistart.ends:
            if not (met_spike or self.diagnosis.is_maximum(&end)):
                met_spike = self.function.has_spike(&end)
        if not met_spike:
            return 0
        for end in self.multistart.ends:
            self.local.maximise(&end, MANY_STEPS)
            self.diagnosis.refresh(&end)
            if end.value > regular.value and self.diagnosis.is_maximum(&end):
                regular = end
        if regular.value > -INFINITY:
            best[0] = regular
            self.diagnosis.status = self.diagnosis.regular_status(best)
            self.diagnosis.is_spike, self.diagnosis.is_blocked = True, False
        return 0

    cdef int describe(self, const Point* best, EstimateRow row) except -1 nogil:
        """Fill in the rest of a row whose status is known."""
        cdef int m = self.transform.dimension, k = self.transform.size, a, b, i, j
        cdef int status = row.status[0]
        # The covariance is D L L' D, for the scale factors D and these loadings L.
        cdef Matrix loadings = Matrix(m)
        cdef Vector scales = Vector(m), gradient = Vector(m)
        cdef Eigensystem curvature
        cdef double rate
        self.transform.apply(best.u.data(), 2)
        self.diagnosis.decompose(best, &curvature)
        row.objective[0], row.iterations[0] = best.value, self.local.iterations
        for i in range(k):
            row.values[i], row.se[i] = self.transform.values[i], 0
            for j in range(k):
                row.cov[i * k + j] = 0
        for a in range(m):
            for b in range(m):
                gradient[b] = self.transform.jacobian[b][a]
            for j in range(curvature.count):
                rate = dot(m, gradient.data(), curvature.directions[j])
                if not curvature.is_flat[j]:
                    loadings[a][j] = rate / sqrt(curvature.values[j])
                elif fabs(rate) > UNIDENTIFIED_RATE and status == UNIDENTIFIED:
                    row.drift[self.transform.index[a]] = 1
            scales[a] = self.transform.scale_factors[self.transform.index[a]]
            if status > BOUNDARY or self.transform.on_boundary(a, best.u[a]):
                scales[a] = NAN
        for a in range(m):
            i = self.transform.index[a]
            row.se[i] = scales[a] * sqrt(dot(curvature.count, loadings[a], loadings[a]))
            for b in range(m):
                row.cov[i * k + self.transform.index[b]] = (
                    scales[a] * dot(curvature.count, loadings[a], loadings[b]) * scales[b])
        cdef Integers signs
        # At some spikes nothing diverges: a threshold meets the first failure.
        if status == UNBOUNDED and (self.diagnosis.is_far(best) or not row.spike[0]):
            signs = self.diagnosis.divergence(best)
            for a in range(m):
                row.drift[self.transform.index[a]] = signs[a]
        return 0
