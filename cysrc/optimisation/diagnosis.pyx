# cython: boundscheck=False, cdivision=True
"""The status of the point at which a search ended.

A point with a zero gradient and a definite Hessian is a maximum: CONVERGED, or BOUNDARY if a
parameter is at an end of its range. Otherwise the objective is flat in some direction, or still
rising. Derivatives cannot tell a flat ridge (UNIDENTIFIED) from a slow approach to a supremum at
infinity (UNBOUNDED), since both vanish to rounding. A ridge penalty can. It draws the point
towards the origin, and is then weakened in stages:

- Along a ridge the point moves for free, and what it loses falls as the square of the penalty.
- Short of a supremum it must give up height, and its loss falls only in proportion.

So a penalty 100 times weaker leaves 1/10,000 of the loss on a ridge, and 1/100 of it otherwise.

A point that is still rising is UNBOUNDED if it is far out, at a spike of the density, or against a
barrier, beyond which the objective has no value or no digits. Any other has FAILED.

Thresholds on values are given for each event, or in rounding bounds, so that none depends on the
size of the sample. Those on distances are in coordinates, where 1 is about a factor of e.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from pylife._core.optimisation.estimates cimport (
    BOUNDARY, CONVERGED, FAILED, UNBOUNDED, UNIDENTIFIED,
)
from pylife._core.optimisation.linalg cimport dot, eigen, largest
from pylife._core.optimisation.multistart cimport MANY_STEPS
from pylife._core.optimisation.trust_region cimport UNCONSTRAINED, Move

# In rounding bounds: a loss that may be rounding alone, two values that are as good as equal, a
# clear improvement, and the most that a Newton step from a maximum may promise.
cdef double NEGLIGIBLE = 20, EQUAL = 100, IMPROVED = 1e3, STATIONARY_GAIN = 1e4
# The lengths of the trial steps that test for a maximum, and for a way uphill.
cdef double TINY_STEP = 1e-3, MODERATE_STEP = 0.1
# For each event: the most that a moderate step gains where the objective is flat; the least
# curvature that is not flat; and the rounding bound of a sum whose terms have cancelled.
cdef double FLAT_GAIN = 1e-8, LEAST_CURVATURE = 1e-9, CANCELLED = 1e-7
# An eigenvalue is also lost in this share of the Hessian's diagonal, and in this multiple of the
# gradient: just beside a curved ridge, the gradient towards it shows as curvature along it.
cdef double HESSIAN_ROUNDING = 1e-13, RIDGE_BENDING = 30
# At this curvature for each event, a ridge is about as narrow as its coordinates' rounding.
cdef double GREATEST_CURVATURE = 1e20

# The ridge penalties, in units of the curvature that one event in a hundred gives.
cdef double PENALTY_UNIT = 0.01, FIRST_PENALTY = 3e-2, STRONG_PENALTY = 1e-3, WEAK_PENALTY = 1e-5
# The ratio of the last two losses that parts a ridge from a supremum.
cdef double RIDGE_LOSS_RATIO = 1e-3
# A penalised search has converged if its next Newton step is this short.
cdef double CONVERGED_STEP = 0.01
# How often the stages may be repeated, if they find a better point.
cdef int ROUNDS = 3

# Coordinates at which a parameter is about 20,000 times, and 50 times, its typical value.
cdef double FAR = 10, REMOTE = 4
# A parameter beyond this, or below its reciprocal, has derivatives that overflow.
cdef double OVERFLOWING = 1e290
# A point this close to one without a value is against a barrier.
cdef double TOUCHING = 1e-7
# The least shift by a penalty that shows which way a point was going. A coordinate diverges if it
# has these shares of the largest shift, and against a barrier of the largest gradient.
cdef double LEAST_SHIFT = 0.5, SHIFT_SHARE = 0.2, GRADIENT_SHARE = 0.1


@cython.final
cdef class Diagnosis:
    def __init__(self, TrustRegion local):
        self.local, self.function, self.dimension = local, local.function, local.dimension
        self.objective, self.transform = local.objective, local.transform
        self.penalised = Vector(self.dimension)

    cdef int diagnose(self, Point* point) except -1 nogil:
        """Set `status`, `is_spike` and `is_blocked`. The point may move as in `classify`."""
        self.refresh(point)
        cdef int status = self.classify(point)
        cdef bint is_rising = status == FAILED or status == UNBOUNDED and not self.is_flat(point)
        self.is_spike = self.may_be_spike(<Status>status) and self.function.has_spike(point)
        self.is_blocked = is_rising and not self.is_spike and self.has_barrier_uphill(point)
        self.status = UNBOUNDED if self.is_spike or self.is_blocked else <Status>status
        return 0

    cdef bint may_be_spike(self, Status status) noexcept nogil:
        """Where a threshold meets the first failure, a spike is a maximum on the boundary."""
        return status > BOUNDARY or status == BOUNDARY and self.transform.has_data_bounds

    cdef int classify(self, Point* point) except -1 nogil:
        """The status by shape alone. The point moves if a better or more central one turns up."""
        cdef Point trial
        cdef double strong_loss, weak_loss, unit = PENALTY_UNIT * self.objective.event_count
        cdef bint has_converged
        cdef int _round
        for _round in range(ROUNDS):
            if self.is_maximum(point):
                return self.regular_status(point)
            trial = point[0]
            has_converged = self.maximise_penalised(&trial, FIRST_PENALTY * unit)
            self.penalised = trial.u
            self.maximise_penalised(&trial, STRONG_PENALTY * unit)
            strong_loss = point.value - trial.value
            self.maximise_penalised(&trial, WEAK_PENALTY * unit)
            weak_loss = point.value - trial.value
            self.maximise_penalised(&trial, 0)
            self.refresh(&trial)
            if trial.value > point.value + IMPROVED * point.rounding_bound:
                point[0] = trial
                continue
            if trial.value > point.value - EQUAL * point.rounding_bound:
                point[0] = trial  # of two equal points, the one nearer the origin has more digits
                if (has_converged and weak_loss
                        < RIDGE_LOSS_RATIO * strong_loss + NEGLIGIBLE * point.rounding_bound
                        and self.is_flat(point) and not self.is_at_numerical_bound(point)
                        and not self.is_too_narrow(point) and not self.is_maximum(point)):
                    return UNIDENTIFIED
            break
        if self.is_maximum(point):
            return self.regular_status(point)
        if self.is_flat(point) or self.is_far(point) and not self.has_cancelled(point):
            return UNBOUNDED
        return FAILED

    cdef Status regular_status(self, const Point* point) noexcept nogil:
        """The status that the point has if it is a maximum."""
        cdef int a
        for a in range(self.dimension):
            if self.transform.on_boundary(a, point.u[a]):
                return BOUNDARY
        return CONVERGED

    cdef int refresh(self, Point* point) except -1 nogil:
        """Evaluate the end of a local search, whose last step was only predicted."""
        cdef Point checked
        self.function.evaluate(point.u, &checked)
        if checked.value > -INFINITY:
            point[0] = checked
        return 0

    cdef bint maximise_penalised(self, Point* point, double penalty) except -1 nogil:
        """Search under a ridge penalty, and say if that converged. The value leaves it out."""
        cdef bint has_converged = False
        cdef Move move
        self.function.ridge_penalty = penalty
        self.function.evaluate(point.u, point)
        if point.value > -INFINITY:
            self.local.maximise(point, MANY_STEPS)
            self.local.plan(point, 1, &move)
            has_converged = move.constraint == UNCONSTRAINED and move.length < CONVERGED_STEP
        self.function.ridge_penalty = 0
        point.value += 0.5 * penalty * dot(self.dimension, point.u.data(), point.u.data())
        return has_converged

    cdef bint is_maximum(self, const Point* point) noexcept nogil:
        """Whether the gradient is zero and the Hessian definite, apart from boundaries."""
        cdef Move move
        cdef Eigensystem curvature
        if self.is_at_numerical_bound(point):
            return False
        self.local.plan(point, TINY_STEP, &move)
        if move.constraint == UNCONSTRAINED:
            if move.gain > STATIONARY_GAIN * point.rounding_bound:
                return False
        elif not (self.regular_status(point) == BOUNDARY
                  and move.gain < EQUAL * point.rounding_bound):
            return False
        return self.decompose(point, &curvature)

    cdef bint is_flat(self, const Point* point) noexcept nogil:
        cdef Move move
        self.local.plan(point, MODERATE_STEP, &move)
        return move.gain < FLAT_GAIN * self.objective.event_count + EQUAL * point.rounding_bound

    cdef bint is_far(self, const Point* point) except -1 nogil:
        """Whether a parameter is far from its typical value, or near an end of floating point."""
        cdef double size
        cdef int a
        self.transform.apply(point.u.data(), 0)
        for a in range(self.dimension):
            size = fabs(self.transform.values[self.transform.index[a]])
            if fabs(point.u[a]) > FAR or size > OVERFLOWING or 0 < size < 1 / OVERFLOWING:
                return True
        return False

    cdef bint is_at_numerical_bound(self, const Point* point) noexcept nogil:
        cdef int a
        for a in range(self.dimension):
            if not (self.transform.lower[a] < point.u[a] < self.transform.upper[a]
                    or self.transform.on_boundary(a, point.u[a])):
                return True
        return False

    cdef bint is_too_narrow(self, const Point* point) noexcept nogil:
        """Whether a ridge is too narrow for floating point to follow, and so only seems flat."""
        cdef int a
        for a in range(self.dimension):
            if point.curvature[a][a] > GREATEST_CURVATURE * self.objective.event_count:
                return True
        return False

    cdef bint has_cancelled(self, const Point* point) noexcept nogil:
        """Whether the objective is a small difference of large sums, as under late entry."""
        return point.rounding_bound > CANCELLED * self.objective.event_count

    cdef bint has_barrier_uphill(self, const Point* point) except -1 nogil:
        cdef Move move
        cdef Point beyond
        if self.has_cancelled(point):
            return False
        self.local.plan(point, MODERATE_STEP, &move)
        self.function.evaluate(move.target, &beyond)
        # Towards a 0/0 the derivatives lose their digits first, and then show no way uphill.
        return (beyond.value == -INFINITY
                or self.function.rounding_error(point) > point.rounding_bound)

    cdef bint touches_barrier(self, const Point* point) except -1 nogil:
        cdef Point beside
        cdef Vector u
        cdef int a, side
        for a in range(self.dimension):
            for side in range(-1, 2, 2):
                u = point.u
                u[a] = self.transform.clip(a, u[a] + side * TOUCHING)
                self.function.evaluate(u, &beside)
                if beside.value == -INFINITY:
                    return True
        return False

    cdef bint decompose(self, const Point* point, Eigensystem* found) noexcept nogil:
        """Fill in the curvature's eigensystem, and say whether no direction is flat."""
        cdef int m = self.dimension, n = 0, flat_count = 0, a, i, j
        cdef Integers inside = Integers(m)
        cdef double error
        for a in range(m):
            if not self.transform.on_boundary(a, point.u[a]):
                inside[n] = a
                n += 1
        cdef Matrix curvature, vectors
        curvature.resize(n)
        vectors.resize(n)
        for i in range(n):
            for j in range(n):
                curvature[i][j] = point.curvature[inside[i]][inside[j]]
        found.count = n
        found.values = Vector(n)
        found.is_flat = Integers(n)
        found.directions = Matrix(m)
        eigen(n, curvature, found.values.data(), vectors)
        for i in range(n):
            error = LEAST_CURVATURE * self.objective.event_count
            for j in range(n):
                a = inside[j]
                found.directions[i][a] = vectors[i][j]
                error += HESSIAN_ROUNDING * vectors[i][j] ** 2 * fabs(point.curvature[a][a])
                error += RIDGE_BENDING * fabs(vectors[i][j] * point.gradient[a])
            found.is_flat[i] = not found.values[i] > error
            flat_count += found.is_flat[i]
        return flat_count == 0

    cdef Integers divergence(self, const Point* point) noexcept nogil:
        """For each coordinate of an UNBOUNDED point: 1 or -1 if it diverges that way, else 0."""
        cdef int m = self.dimension, a
        cdef Vector shift = Vector(m)
        cdef Integers signs = Integers(m)
        cdef double outwards, steepest = largest(m, point.gradient.data())
        for a in range(m):
            shift[a] = point.u[a] - self.penalised[a]
        if largest(m, shift.data()) < LEAST_SHIFT:  # it rose too steeply for the penalty to matter
            shift = point.u
        if self.is_blocked:  # a barrier can stand anywhere, so only a rise far outwards counts
            for a in range(m):
                outwards = point.gradient[a] if point.u[a] > 0 else -point.gradient[a]
                shift[a] = 0
                if fabs(point.u[a]) > REMOTE and outwards > GRADIENT_SHARE * steepest:
                    shift[a] = point.u[a]
        for a in range(m):
            if (fabs(shift[a]) > SHIFT_SHARE * largest(m, shift.data())
                    and not self.transform.on_boundary(a, point.u[a])):
                signs[a] = (shift[a] > 0) - (shift[a] < 0)
        return signs
