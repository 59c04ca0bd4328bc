# cython: boundscheck=False, cdivision=True
"""The local search: Newton-Raphson within a trust region, and within the coordinates' bounds.

Each step maximises the quadratic model within a radius. The ratio of the true gain to the model's
decides whether the step is kept and how the radius changes (Nocedal and Wright, 2006, chapter 4).
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from pylife._core.interrupts cimport poll
from pylife._core.optimisation.linalg cimport (
    Integers, Matrix, cholesky, cholesky_solve, dot, eigen, largest,
)

cdef double FIRST_RADIUS = 1.5, SHRINKAGE = 0.35, EXPANSION = 2
# By the ratio of gains, a step is kept; shrinks the radius unless it is fair; widens it if it is
# good; and is lengthened if it is better than the model can explain.
cdef double ACCEPTABLE = 0.01, FAIR = 0.2, GOOD = 0.6, SURPRISING = 1.15
# Between the first two ratios a second step is planned, and taken if both then reach the third.
cdef double HOPELESS = -30, POOR = 0.25, CORRECTED = 0.3
# A Newton step this short lands on the maximum to rounding, so it needs no check.
cdef double LAST_STEP = 1e-6
# Steps are converging if they are shorter than this, and than this share of the last one.
cdef double SHORT_STEP = 0.1, CONTRACTION = 0.7
# So many rounding bounds make a gain that can be measured, and a gradient whose sign is sure.
cdef double MEASURABLE = 100, SURE = 1e4
# A coordinate this close to a bound is put on it.
cdef double AT_BOUND = 1e-9
# A search that comes this close to a higher point of an earlier one would only follow it.
cdef double SAME_PATH = 0.1
# Beyond this many numbers, looking through the visited points would cost more than it saves.
cdef size_t MOST_VISITED = 4096


@cython.final
cdef class TrustRegion:
    def __init__(self, TransformedObjective function):
        self.function, self.dimension, self.held = function, function.dimension, -1
        self.objective, self.transform = function.objective, function.transform
        self.is_held = self.free = Integers(self.dimension)
        self.side = self.step = self.solved = Vector(self.dimension)
        self.curvature = self.factor = Matrix(self.dimension)

    cdef int maximise(self, Point* point, int max_steps, double least_gain=0) except -1 nogil:
        """Move the point uphill until a step would gain less than `least_gain` or rounding."""
        cdef Point trial
        cdef Move move, correction
        cdef double radius = FIRST_RADIUS, last_length = INFINITY, gain, measurable
        cdef bint is_newton, is_converging
        cdef size_t earlier = self.visited.size()
        cdef int _step
        for _step in range(max_steps):
            poll(&self.next_check)
            self.plan(point, radius, &move)
            is_newton = move.constraint == UNCONSTRAINED
            if is_newton and move.length < LAST_STEP and move.gain <= point.rounding_bound:
                follow_model(self.dimension, &move, point)
                return STATIONARY
            # The last steps to a maximum or a bound gain too little to be judged by their value.
            is_converging = move.constraint == BOUND or (
                is_newton and move.length < min(SHORT_STEP, CONTRACTION * last_length))
            if not (move.gain > max(point.rounding_bound, least_gain) or is_converging):
                return FLAT
            if is_newton and self.was_visited(move.target, point.value, earlier):
                return ON_EARLIER_PATH
            self.function.evaluate(move.target, &trial)
            self.iterations += 1
            gain, measurable = trial.value - point.value, MEASURABLE * point.rounding_bound
            if is_converging and move.gain < measurable and gain > -measurable:
                point[0], last_length = trial, move.length
                continue
            if HOPELESS * move.gain < gain < POOR * move.gain:
                # A straight step ends beside a curved ridge, and a second one may return to it.
                self.plan(&trial, 0.5 * move.length, &correction)
                if gain + correction.gain > CORRECTED * move.gain:
                    self.function.evaluate(correction.target, &trial)
                    gain = trial.value - point.value
            if not gain > FAIR * move.gain:
                radius = SHRINKAGE * move.length
            elif gain > GOOD * move.gain:
                radius = max(radius, EXPANSION * move.length)
            if gain > ACCEPTABLE * move.gain:
                if gain > SURPRISING * move.gain and gain > 10 * self.objective.event_count:
                    self.lengthen(point, &trial)
                point[0], last_length = trial, move.length
                if self.was_visited(point.u, point.value, earlier):
                    return ON_EARLIER_PATH
                self.visit(point)
        return OUT_OF_STEPS

    cdef void plan(self, const Point* point, double radius, Move* move) noexcept nogil:
        """The best move within the radius by the quadratic model, stopped at the first bound."""
        cdef int m = self.dimension, a, blocked
        cdef const double* lower = self.transform.lower.data()
        cdef const double* upper = self.transform.upper.data()
        cdef double* side = self.side.data()
        cdef double* step = self.step.data()
        cdef double share = 1, room
        for a in range(m):
            side[a] = (point.u[a] >= upper[a]) - (point.u[a] <= lower[a])
            self.is_held[a] = (a == self.held) | (
                side[a] * point.gradient[a] > SURE * point.rounding_bound)
        while True:  # hold, one at a time, the coordinates that the step would take out of bounds
            move.constraint = self.solve(point, radius)
            blocked = -1
            for a in range(m):
                if side[a] * step[a] > 0 and (
                        blocked < 0 or side[a] * point.gradient[a]
                        > side[blocked] * point.gradient[blocked]):
                    blocked = a
            if blocked < 0:
                break
            self.is_held[blocked] = True
        for a in range(m):
            room = (upper[a] if step[a] > 0 else lower[a]) - point.u[a]
            if step[a] != 0 and room / step[a] < share:
                share, move.constraint = room / step[a], BOUND
        move.target.resize(m)
        for a in range(m):
            step[a] *= share
            move.target[a] = point.u[a] + step[a]
            # A maximum on a boundary can have no gradient there, and is then only ever approached.
            if move.target[a] - lower[a] < AT_BOUND:
                move.target[a] = lower[a]
            elif upper[a] - move.target[a] < AT_BOUND:
                move.target[a] = upper[a]
        move.length, move.gain = sqrt(dot(m, step, step)), dot(m, point.gradient.data(), step)
        for a in range(m):
            move.gain -= 0.5 * step[a] * dot(m, point.curvature[a], step)

    cdef inline Constraint solve(self, const Point* point, double radius) noexcept nogil:
        """Set `step` to the quadratic model's maximum within the radius, apart from `is_held`."""
        cdef Constraint constraint = RADIUS
        cdef double* solved = self.solved.data()
        cdef Vector gradient, outward
        cdef int n = 0, i, j
        for i in range(self.dimension):
            self.step[i] = 0
            if not self.is_held[i]:
                self.free[n] = i
                n += 1
        for i in range(n):
            solved[i] = point.gradient[self.free[i]]
            for j in range(n):
                self.curvature[i][j] = point.curvature[self.free[i]][self.free[j]]
        if cholesky(n, self.curvature, self.factor):
            cholesky_solve(n, self.factor, solved)
            if dot(n, solved, solved) <= radius * radius:
                constraint = UNCONSTRAINED
        if constraint == RADIUS:
            gradient.resize(n)
            outward.resize(n)
            for i in range(n):
                gradient[i], outward[i] = point.gradient[self.free[i]], self.side[self.free[i]]
            step_to_radius(n, self.curvature, gradient, outward, radius, solved)
        for i in range(n):
            self.step[self.free[i]] = solved[i]
        return constraint

    cdef int lengthen(self, const Point* origin, Point* point) except -1 nogil:
        """Double a step while that pays. On -exp(u), Newton's steps have length 1 however far."""
        cdef Point trial
        cdef Vector u = Vector(self.dimension)
        cdef int a
        while True:
            for a in range(self.dimension):
                u[a] = self.transform.clip(a, 2 * point.u[a] - origin.u[a])
            self.function.evaluate(u, &trial)
            if not trial.value > point.value + self.objective.event_count:
                return 0
            point[0] = trial

    cdef void record_visits(self, bint wanted) noexcept nogil:
        """Say whether the next searches record their points, and stop on an earlier one's path."""
        self.visited.clear()
        self.records_visits = wanted

    cdef void visit(self, const Point* point) noexcept nogil:
        cdef int a
        if self.records_visits and self.visited.size() < MOST_VISITED:
            for a in range(self.dimension):
                self.visited.push_back(point.u[a])
            self.visited.push_back(point.value)

    cdef bint was_visited(self, const Vector& u, double value, size_t end) noexcept nogil:
        """Whether a point recorded before `end` is close to u, with this value or a higher one."""
        cdef int m = self.dimension, a
        cdef const double* passed = self.visited.data()
        cdef const double* last = passed + end
        while passed != last:
            for a in range(m):
                if not fabs(passed[a] - u[a]) < SAME_PATH:
                    break
            else:
                if passed[m] >= value:
                    return True
            passed += m + 1
        return False


cdef void follow_model(int m, const Move* move, Point* point) noexcept nogil:
    """Make a move so short that the quadratic model is exact, without evaluating anything."""
    cdef Vector step = Vector(m)
    cdef int a
    for a in range(m):
        step[a], point.u[a] = move.target[a] - point.u[a], move.target[a]
    for a in range(m):
        point.gradient[a] -= dot(m, point.curvature[a], step.data())
    point.value += move.gain


cdef void step_to_radius(int n, Matrix& curvature, const Vector& gradient, const Vector& outward,
                         double radius, double* step) noexcept nogil:
    """Shift the eigenvalues until the Newton step has this length (More and Sorensen, 1983)."""
    cdef Matrix vectors = Matrix(n)
    # The gradient and the step, in the basis of the eigenvectors.
    cdef Vector values = Vector(n), rotated = Vector(n), along = Vector(n)
    cdef int i, j, lowest = 0, _round
    cdef double length, derivative, shift = 0, floor
    eigen(n, curvature, values.data(), vectors)
    for i in range(n):
        rotated[i] = dot(n, vectors[i], gradient.data())
        if values[i] < values[lowest]:
            lowest = i
    floor = min(values[lowest], 0)
    for i in range(n):
        values[i] -= floor
        shift = max(shift, fabs(rotated[i]) / radius - values[i])
    shift = max(shift, 1e-300)
    for _round in range(20):  # Newton's method on 1 / length, to within 5% of the radius
        derivative = 0
        for i in range(n):
            along[i] = rotated[i] / (values[i] + shift)
            derivative += along[i] * along[i] / (values[i] + shift)
        length = sqrt(dot(n, along.data(), along.data()))
        if length < 1.05 * radius:
            break
        shift += (length / radius - 1) * length * length / derivative
    if floor < 0:
        # At a saddle the gradient gives no direction, so the step goes where no bound stops it.
        if length < 0.9 * radius:
            along[lowest] += sqrt(radius * radius - length * length)
        if (along[lowest] * dot(n, vectors[lowest], outward.data()) > 0
                and fabs(rotated[lowest]) < -0.25 * floor * fabs(along[lowest])):
            along[lowest] = -along[lowest]
    # A long step in a flat direction gains nothing, and leads to where the formula loses digits.
    cdef Vector gains = Vector(n)
    for i in range(n):
        gains[i] = along[i] * (rotated[i] - 0.5 * (values[i] + floor) * along[i])
    for i in range(n):
        if fabs(along[i]) > 0.1 * radius and gains[i] < 1e-3 * largest(n, gains.data()):
            along[i] = 0
    for j in range(n):
        step[j] = 0
        for i in range(n):
            step[j] += along[i] * vectors[i][j]
