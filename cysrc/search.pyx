# cython: boundscheck=False, cdivision=True
"""The search for a maximum, and an honest verdict on the point where it ends."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, fabs, sqrt

from .charts cimport Chart
from .linalg cimport Row, dot, eigen, largest
from .newton cimport JOINED, NO_LIMIT, Climber, Move, Point
from .objectives cimport Objective, SampleObjective, Samples
from .terms cimport MAX_PARAMETERS

STATUSES = ("converged", "boundary", "unbounded", "unidentified", "failed")

cdef enum Status:
    CONVERGED, BOUNDARY, UNBOUNDED, UNIDENTIFIED, FAILED

# A coordinate this far from the origin is some 20,000 times its typical value.
cdef double FAR = 10
# A parameter beyond this, or below its reciprocal, has derivatives that overflow.
cdef double VAST = 1e290
# At this curvature for each failure, a ridge is about as narrow as its coordinates' rounding.
cdef double SHARPEST = 1e20

# The curvature at a point, over the coordinates that are not on an edge.
cdef struct Shape:
    int count, flat_count
    Row curvatures
    Row directions[MAX_PARAMETERS]
    bint flat[MAX_PARAMETERS]


cdef class Estimates:
    """What searches found, one in each row.

    `status` indexes STATUSES. `objective` is the value maximised. `se` and `cov` come from its
    inverse Hessian: 0 for a fixed parameter, NaN for one on an edge or without a maximum. `drift`
    is +1 or -1 for a parameter that is not determined, by the way that it was running, else 0.
    """

    cdef Py_ssize_t count
    cdef int size
    # Arrays are views of these, made on demand: making six would take as long as a small fit.
    cdef bytearray numbers, codes

    def __init__(self, Py_ssize_t count, int size):
        cdef Py_ssize_t i
        self.count, self.size = count, size
        self.numbers = bytearray(count * (1 + size) * (1 + size) * sizeof(double))
        self.codes = bytearray(count * (1 + size))
        for i in range(count * (1 + size) * (1 + size)):
            self.record(0)[i] = NAN

    cdef double* record(self, Py_ssize_t row) noexcept:
        """A row's objective, values, standard errors and covariances."""
        return <double*><char*>self.numbers + row * (1 + self.size) * (1 + self.size)

    cdef signed char* flags(self, Py_ssize_t row) noexcept:
        """A row's status and drifts."""
        return <signed char*><char*>self.codes + row * (1 + self.size)

    cdef table(self):
        return np.frombuffer(self.numbers).reshape(self.count, (1 + self.size) * (1 + self.size))

    @property
    def objective(self):
        return self.table()[:, 0]

    @property
    def values(self):
        return self.table()[:, 1 : 1 + self.size]

    @property
    def se(self):
        return self.table()[:, 1 + self.size : 1 + 2 * self.size]

    @property
    def cov(self):
        return self.table()[:, 1 + 2 * self.size :].reshape(self.count, self.size, self.size)

    @property
    def status(self):
        return np.frombuffer(self.codes, np.int8)[:: 1 + self.size]

    @property
    def drift(self):
        return np.frombuffer(self.codes, np.int8).reshape(self.count, 1 + self.size)[:, 1:]

    def first(self):
        """The first row: its status by name, objective, values, se, read-only cov, and drift."""
        cdef int k = self.size, i
        cdef const double* record = self.record(0)
        cdef const signed char* flags = self.flags(0)
        cov = (<char*>(record + 1 + 2 * k))[: k * k * sizeof(double)]
        return (STATUSES[flags[0]], record[0], [record[1 + i] for i in range(k)],
                [record[1 + k + i] for i in range(k)], np.ndarray((k, k), float, cov),
                [flags[1 + i] for i in range(k)])


@cython.final
cdef class Search:
    """Maximises an objective over a chart. Starts are rows of coordinates."""

    cdef Climber climber
    cdef Chart chart
    cdef Objective objective

    def __init__(self, Objective objective, Chart chart):
        self.objective, self.chart, self.climber = objective, chart, Climber(objective, chart)

    def explore(self, const double[:, ::1] starts):
        """Where each start's climb ends, and how high: -inf if it failed, or joined another."""
        cdef Point point
        cdef Py_ssize_t row
        cdef int a
        self.check(starts)
        cdef double[:, ::1] ends = np.array(starts)
        cdef double[::1] heights = np.full(starts.shape[0], -INFINITY)
        with nogil:
            self.climber.lay_trails(True)
            for row in range(starts.shape[0]):
                if (self.climber.begin(&starts[row, 0], &point)
                        and self.climber.climb(&point, 100, 1e-7 * self.objective.mass) != JOINED):
                    heights[row] = point.value
                    for a in range(self.chart.dimension):
                        ends[row, a] = point.u[a]
            self.climber.lay_trails(False)
        return np.asarray(ends), np.asarray(heights)

    def run(self, const double[:, ::1] starts):
        """The Estimates, in one row, for the objective as it stands."""
        cdef Estimates estimates = Estimates(1, self.chart.size)
        cdef double* record = estimates.record(0)
        cdef signed char* flags = estimates.flags(0)
        self.check(starts)
        with nogil:
            self.estimate(starts, record, flags)
        return estimates

    def run_many(self, Samples samples, const double[:] log_times, const double[:, ::1] starts):
        """The Estimates for each of many samples, given the log of a typical time of each."""
        cdef SampleObjective objective = self.objective
        cdef Estimates estimates = Estimates(samples.count, self.chart.size)
        cdef double* records = estimates.record(0)
        cdef signed char* flags = estimates.flags(0)
        cdef Py_ssize_t row, width = 1 + self.chart.size
        self.check(starts)
        if log_times.shape[0] != samples.count:
            raise ValueError("each sample needs a typical time")
        objective.samples = samples
        with nogil:
            for row in range(samples.count):
                objective.load(samples.rows(row))
                self.chart.set_log_time(log_times[row])
                self.estimate(starts, records + row * width * width, flags + row * width)
        return estimates

    cdef check(self, const double[:, ::1] starts):
        if starts.shape[1] != self.chart.dimension:
            raise ValueError(f"a start needs {self.chart.dimension} coordinates")

    cdef int estimate(self, const double[:, ::1] starts, double* record,
                      signed char* flags) except -1 nogil:
        cdef Point best, inner
        flags[0] = FAILED
        if self.objective.mass > 0 and self.climber.best_of(starts, &best):
            self.refresh(&best)
            flags[0] = self.judge(&best, &inner)
            self.describe(&best, &inner, record, flags)
        return 0

    cdef int judge(self, Point* best, Point* inner) except -1 nogil:
        """The status of the best point, which may move to a better or a more central one.

        A point that is no clear maximum is pulled towards the origin, then let go by degrees. It
        slides along a level ridge at a cost of second order in the pull, but climbs back towards a
        limit at a cost of first order. `inner` is where the strongest pull took it.
        """
        cdef Point freed
        cdef double strong_loss, weak_loss, unit = 0.01 * self.objective.mass
        cdef bint settled
        cdef int _round
        for _round in range(3):
            if self.is_maximum(best):
                break
            freed = best[0]
            settled = self.pull(&freed, 3e-2 * unit)
            inner[0] = freed
            self.pull(&freed, 1e-3 * unit)
            strong_loss = best.value - freed.value
            self.pull(&freed, 1e-5 * unit)
            weak_loss = best.value - freed.value
            self.pull(&freed, 0)
            self.refresh(&freed)
            if freed.value > best.value + 1e3 * best.noise:
                best[0] = freed
                continue
            if freed.value > best.value - 100 * best.noise:
                best[0] = freed  # as good, and no farther out than it needs to be
                if (settled and weak_loss < 1e-3 * strong_loss + 20 * best.noise
                        and self.is_level(best) and not self.is_at_wall(best)
                        and not self.is_spike(best) and not self.is_maximum(best)):
                    return UNIDENTIFIED
            break
        if self.is_maximum(best):
            return BOUNDARY if self.edges(best) else CONVERGED
        if self.is_level(best):
            return UNBOUNDED
        # Far out and still rising is a limit, unless it was cancellation that stopped the climb.
        if self.is_far(best) and best.noise < 1e-6 * self.objective.mass:
            return UNBOUNDED
        return FAILED

    cdef int refresh(self, Point* point) except -1 nogil:
        """Evaluate where a climb ended: its last step was only predicted, and is not evidence."""
        cdef Point checked
        self.climber.evaluate(point.u, &checked)
        if checked.value > -INFINITY:
            point[0] = checked
        return 0

    cdef int pull(self, Point* point, double strength) except -1 nogil:
        """Climb under a pull, and say if that settled. The value is given without the pull."""
        cdef bint settled = False
        cdef Move move
        self.climber.pull = strength
        self.climber.evaluate(point.u, point)
        if point.value > -INFINITY:
            self.climber.climb(point, 300)
            self.climber.plan(point, 1, &move)
            settled = move.limit == NO_LIMIT and move.length < 0.01
        self.climber.pull = 0
        point.value += 0.5 * strength * dot(self.chart.dimension, point.u, point.u)
        return settled

    cdef int edges(self, const Point* point) noexcept nogil:
        cdef int a, count = 0
        for a in range(self.chart.dimension):
            count += self.chart.on_edge(point.u, a)
        return count

    cdef bint is_at_wall(self, const Point* point) noexcept nogil:
        """Whether a coordinate is at a bound that is floating point's, and not the model's."""
        cdef int a
        for a in range(self.chart.dimension):
            if not (self.chart.lower[a] < point.u[a] < self.chart.upper[a]
                    or self.chart.on_edge(point.u, a)):
                return True
        return False

    cdef int is_far(self, const Point* point) except -1 nogil:
        """Whether a parameter is far from its typical value, or near an end of floating point."""
        cdef const double** values = self.chart.map(point.u, 0)
        cdef double size
        cdef int a
        for a in range(self.chart.dimension):
            size = fabs(values[self.chart.index[a]][0])
            if fabs(point.u[a]) > FAR or size > VAST or 0 < size < 1 / VAST:
                return True
        return False

    cdef bint is_spike(self, const Point* point) noexcept nogil:
        """Whether a ridge is too narrow for floating point to follow, and so only seems level."""
        cdef int a
        for a in range(self.chart.dimension):
            if point.curvature[a][a] > SHARPEST * self.objective.mass:
                return True
        return False

    cdef bint is_level(self, const Point* point) noexcept nogil:
        """Whether no step of moderate length gains anything that matters."""
        cdef Move move
        self.climber.plan(point, 0.1, &move)
        return move.gain < 1e-8 * self.objective.mass + 100 * point.noise

    cdef bint is_maximum(self, const Point* point) noexcept nogil:
        """Whether the gradient is zero and the Hessian definite, but for edges of the model."""
        cdef Move move
        cdef Shape shape
        if self.is_at_wall(point):
            return False
        self.climber.plan(point, 1e-3, &move)
        if move.limit == NO_LIMIT:
            if move.gain > 1e4 * point.noise:
                return False
        elif not (self.edges(point) and move.gain < 100 * point.noise):
            return False
        self.measure(point, &shape)
        return shape.flat_count == 0

    cdef void measure(self, const Point* point, Shape* shape) noexcept nogil:
        cdef int m = self.chart.dimension, n = 0, a, i, j
        cdef int inside[MAX_PARAMETERS]
        cdef Row matrix[MAX_PARAMETERS]
        cdef Row vectors[MAX_PARAMETERS]
        cdef double rounding
        for a in range(m):
            if not self.chart.on_edge(point.u, a):
                inside[n] = a
                n += 1
        for i in range(n):
            for j in range(n):
                matrix[i][j] = point.curvature[inside[i]][inside[j]]
        eigen(n, matrix, shape.curvatures, vectors)
        shape.count, shape.flat_count = n, 0
        for i in range(n):
            rounding = 1e-9 * self.objective.mass
            for a in range(m):
                shape.directions[i][a] = 0
            for j in range(n):
                shape.directions[i][inside[j]] = vectors[i][j]
                rounding += 1e-13 * vectors[i][j] ** 2 * fabs(point.curvature[inside[j]][inside[j]])
                # Just beside a curved ridge, the slope towards it shows as curvature along it.
                rounding += 30 * fabs(vectors[i][j] * point.gradient[inside[j]])
            shape.flat[i] = not shape.curvatures[i] > rounding
            shape.flat_count += shape.flat[i]

    cdef int describe(self, const Point* best, const Point* inner, double* record,
                      signed char* flags) except -1 nogil:
        """Fill in a row of Estimates, whose status is known."""
        cdef int m = self.chart.dimension, k = self.chart.size, a, b, i, j
        cdef int length = (m + 1) * (m + 2) // 2
        cdef const double** chart = self.chart.map(best.u, 2)
        cdef double* se = record + 1 + k
        cdef double* cov = se + k
        cdef Row spread[MAX_PARAMETERS]  # each parameter's relative error along each direction
        cdef Row slopes, seeds, travel
        cdef Shape shape
        cdef double along
        self.measure(best, &shape)
        record[0] = best.value
        for i in range(k):
            record[1 + i], se[i] = chart[i][0], 0
            for j in range(k):
                cov[i * k + j] = 0
        for a in range(m):
            seeds[a] = chart[k + (a + 1) * length][0]
            for b in range(m):
                slopes[b] = chart[k + (a + 1) * length + 1 + b][0]
            for j in range(shape.count):
                along = dot(m, slopes, shape.directions[j])
                spread[a][j] = 0 if shape.flat[j] else along / sqrt(shape.curvatures[j])
                if shape.flat[j] and fabs(along) > 1e-4 and flags[0] == UNIDENTIFIED:
                    flags[1 + self.chart.index[a]] = 1
            if flags[0] > BOUNDARY or self.chart.on_edge(best.u, a):
                seeds[a] = NAN
        for a in range(m):
            i = self.chart.index[a]
            se[i] = seeds[a] * sqrt(dot(shape.count, spread[a], spread[a]))
            for b in range(m):
                cov[i * k + self.chart.index[b]] = (
                    seeds[a] * dot(shape.count, spread[a], spread[b]) * seeds[b])
        if flags[0] == UNBOUNDED:
            for a in range(m):
                travel[a] = best.u[a] - inner.u[a]
            if largest(m, travel) < 0.5:  # the slope was too steep for the pull to bring it back
                for a in range(m):
                    travel[a] = best.u[a]
            for a in range(m):
                if fabs(travel[a]) > 0.2 * largest(m, travel) and not self.chart.on_edge(best.u, a):
                    flags[1 + self.chart.index[a]] = 1 if travel[a] > 0 else -1
        return 0
