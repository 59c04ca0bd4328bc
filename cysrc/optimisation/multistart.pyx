# cython: boundscheck=False, cdivision=True
"""The global search: a local one from each of many starts, then restarts around the best."""

cimport cython
from libc.math cimport INFINITY, fabs

from pylife._core.optimisation.linalg cimport Matrix, eigen
from pylife._core.optimisation.trust_region cimport ON_EARLIER_PATH, OUT_OF_STEPS

# Among several local searches, one has ended when a step gains less than this for each event.
cdef double LEAST_GAIN = 1e-8
# A later end replaces the best only if it is higher by so many rounding bounds.
cdef double MARGIN = 10
# If no start has a value, all are multiplied by 4, again and again, up to this factor.
cdef int WIDEST_SPREAD = 64
# A search from this many starts also restarts on each boundary, and RESTARTS times on each side of
# its best point, RESTART_SPACING apart.
cdef int WIDE_SEARCH = 10, RESTARTS = 3
cdef double RESTART_SPACING = 2.5
# One very early failure can raise a maximum this far inside a boundary. It is sought if the value
# on the boundary is within CLOSE_TO_BEST of the best.
cdef double JUST_INSIDE = 0.02, CLOSE_TO_BEST = 1
cdef int BARRIER_ROUNDS = 5


@cython.final
cdef class MultiStart:
    """`close_starts` says that starts are nearly right, so one with no value is moved little."""

    def __init__(self, TransformedObjective function, bint close_starts=False):
        self.function, self.dimension = function, function.dimension
        self.objective, self.transform = function.objective, function.transform
        self.local, self.has_close_starts = TrustRegion(function), close_starts

    cdef bint maximise(self, const double[:, ::1] starts, Point* best) except -1 nogil:
        """Find the highest point that any start leads to, and say whether there is one."""
        cdef Vector start = Vector(self.dimension)
        cdef Py_ssize_t row
        cdef int spread = 1, a
        self.best.value = self.unfinished.value = -INFINITY
        self.ends.clear()
        self.local.record_visits(starts.shape[0] > 1)
        while spread <= WIDEST_SPREAD:
            for row in range(starts.shape[0]):
                for a in range(self.dimension):
                    start[a] = spread * starts[row, a]
                self.try_start(start)
            if max(self.best.value, self.unfinished.value) > -INFINITY or starts.shape[0] == 1:
                break
            spread *= 4  # a formula with no scale may have values only far from its typical ones
        if starts.shape[0] >= WIDE_SEARCH and self.best.value > -INFINITY and self.dimension:
            self.restart()
            self.local.record_visits(False)
            self.try_boundaries()
        self.local.record_visits(False)
        best[0] = self.best
        if self.unfinished.value > -INFINITY:  # a slow search along a ridge can still be the best
            self.local.maximise(&self.unfinished, 5 * FEW_STEPS,
                                LEAST_GAIN * self.objective.event_count)
            if self.unfinished.value > best.value:
                best[0] = self.unfinished
        if best.value == -INFINITY:
            return False
        self.local.maximise(best, MANY_STEPS)
        return True

    cdef bint begin(self, const Vector& start, Point* point) except -1 nogil:
        """Evaluate a start, shrinking it towards the origin until the objective has a value."""
        cdef Vector u = Vector(self.dimension)
        cdef int a, attempt
        for attempt in range(4):
            if attempt == 1 and self.has_close_starts and self.perturb(u, point):
                return True
            for a in range(self.dimension):
                u[a] = self.transform.clip(a, start[a] * (1 - attempt / 3.0))
            self.function.evaluate(u, point)
            if point.value > -INFINITY:
                return True
        return False

    cdef bint perturb(self, Vector u, Point* point) except -1 nogil:
        """Seek a value by moving one coordinate, as when a subsample put a threshold too high."""
        cdef double shift = 1e-3, centre
        cdef int a
        while fabs(shift) < 5:
            for a in range(self.dimension):
                centre = u[a]
                u[a] = self.transform.clip(a, centre - shift)
                self.function.evaluate(u, point)
                u[a] = centre
                if point.value > -INFINITY:
                    return True
            shift *= -1 if shift > 0 else -8
        return False

    cdef int try_start(self, const Vector& start) except -1 nogil:
        cdef Point point
        if not self.begin(start, &point):
            return 0
        cdef double least_gain = LEAST_GAIN * self.objective.event_count
        cdef int stop = self.local.maximise(&point, FEW_STEPS, least_gain)
        if (self.keeps_ends or self.function.is_guarded) and stop != ON_EARLIER_PATH:
            self.ends.push_back(point)
        if stop == OUT_OF_STEPS:
            if point.value > self.unfinished.value:
                self.unfinished = point
        elif point.value > self.best.value + (
                MARGIN * point.rounding_bound if self.best.value > -INFINITY else 0):
            self.best = point
        return 0

    cdef int restart(self) except -1 nogil:
        """Start again along the best point's flattest direction, where other maxima tend to lie."""
        cdef int m = self.dimension, flattest = 0, a, steps
        cdef Vector centre = self.best.u, start = Vector(m), curvatures = Vector(m)
        cdef Matrix directions = Matrix(m), curvature = self.best.curvature
        eigen(m, curvature, curvatures.data(), directions)
        for a in range(m):
            if curvatures[a] < curvatures[flattest]:
                flattest = a
        for steps in range(-RESTARTS, RESTARTS + 1):
            for a in range(m):
                start[a] = centre[a] + steps * RESTART_SPACING * directions[flattest][a]
            if steps:
                self.try_start(start)
        return 0

    cdef int try_boundaries(self) except -1 nogil:
        """Search along each boundary, whose maximum few searches from inside may reach."""
        cdef Point point
        cdef Vector start
        cdef int a, is_upper
        for a in range(self.dimension):
            for is_upper in range(2):
                point, start = self.best, self.best.u
                start[a] = self.transform.clip(a, INFINITY if is_upper else -INFINITY)
                if not self.transform.on_boundary(a, start[a]):
                    continue
                if start[a] != self.best.u[a]:
                    self.function.evaluate(start, &point)
                    if point.value > -INFINITY:
                        self.maximise_holding(&point, a)
                    if point.value > self.best.value:
                        self.try_start(point.u)
                if point.value > self.best.value - CLOSE_TO_BEST:
                    point.u[a] += -JUST_INSIDE if is_upper else JUST_INSIDE
                    self.try_start(point.u)
        return 0

    cdef int maximise_holding(self, Point* point, int coordinate) except -1 nogil:
        self.local.held = coordinate
        self.local.maximise(point, FEW_STEPS, LEAST_GAIN * self.objective.event_count)
        self.local.held = -1
        return 0

    cdef int follow_barrier(self, Point* point) except -1 nogil:
        """Move along a barrier, where the objective becomes -inf, as for a threshold at a failure.

        Every full step crosses it, so each coordinate in turn is held while the others move.
        """
        cdef double before
        cdef int a, _round
        for _round in range(BARRIER_ROUNDS):
            before = point.value
            for a in range(self.dimension):
                self.maximise_holding(point, a)
            self.local.maximise(point, FEW_STEPS)
            if point.value < before + 100 * LEAST_GAIN * self.objective.event_count:
                break
        return 0
