# cython: boundscheck=False, cdivision=True
"""The subroutine that inverts a rising function on the whole line, a block of rows at a time."""

cimport cython
from libc.math cimport (
    INFINITY, NAN, asinh, exp, fabs, fmax, fmin, isfinite, isnan, log, log1p, sinh,
)
from libcpp.vector cimport vector

from pylife._core.interrupts cimport poll
from pylife._core.compiler.kernels cimport BLOCK, WIDTH
from pylife._core.compiler.interpreter cimport Interpreter, StridedColumn, Subroutine

# A root beyond this is infinite.
cdef double FARTHEST = 1e300
# Newton's method ends with a step of this relative size, and the next would be about its square.
cdef double LAST_STEP = 1e-7
# A short step proves nothing on a steep stretch, so the residual must be below this too.
cdef double LAST_RESIDUAL = 1e-5
cdef int MOST_ROUNDS = 200


cdef struct RootSearch:
    double lower, upper  # the root lies between these
    double known, known_slope  # the last point at which the function had a value
    double last_moves[2]  # if these do not shrink, the bracket is bisected
    bint ends_in_gap[2]  # whether the function has no value at `lower`, and at `upper`
    bint is_done


@cython.final
cdef class Inversion(Subroutine):
    """Solves f(t) = target for t. Its operands are the target, then the parameters.

    `function` gives f and its derivative. Its first column is t, and the others are the parameters
    that are blocks. The one part is t: infinite if f stays short of the target, and NaN if f falls
    there or has no value.
    """

    cdef Interpreter function
    cdef vector[StridedColumn] columns
    cdef vector[const double*] lanes
    cdef double next_check

    def __init__(self, are_blocks, function):
        super().__init__(1, are_blocks)
        self.function = Interpreter(function)

    cdef int run(self, const double** operands, int count, double* out,
                 int stride) except -1 nogil:
        cdef RootSearch searches[BLOCK]
        cdef double points[BLOCK]
        cdef const double** results
        cdef int row, _round, unsolved, value_mask, slope_mask
        cdef int target_mask = -1 if self.are_blocks[0] else WIDTH - 1
        self.bind(operands, points)
        for row in range(count):
            points[row], out[row] = 0, NAN
            searches[row] = RootSearch(-INFINITY, INFINITY, NAN, NAN, [INFINITY, INFINITY],
                                       [False, False], isnan(operands[0][row & target_mask]))
        poll(&self.next_check)
        for _round in range(MOST_ROUNDS):
            self.function.forget_data()
            results = self.function.run(self.columns.data(), 0, count)
            value_mask = -1 if self.function.is_block(0) else WIDTH - 1
            slope_mask = -1 if self.function.is_block(1) else WIDTH - 1
            unsolved = 0
            for row in range(count):
                if not searches[row].is_done:
                    advance(&searches[row], &points[row], &out[row],
                            results[0][row & value_mask] - operands[0][row & target_mask],
                            results[1][row & slope_mask])
                    unsolved += not searches[row].is_done
            if not unsolved:
                break
        return 0

    cdef int bind(self, const double** operands, const double* points) except -1 nogil:
        cdef size_t k
        self.columns.assign(1, StridedColumn(points, 1))
        self.lanes.clear()
        for k in range(1, self.are_blocks.size()):
            self.lanes.push_back(operands[k])
            if self.are_blocks[k]:
                self.columns.push_back(StridedColumn(operands[k], 1))
        return self.function.set_lanes(self.lanes.data())


cdef void advance(RootSearch* search, double* point, double* root, double residual,
                  double slope) noexcept nogil:
    """Take Newton's step if it is safe. Otherwise bisect the bracket, or look further out."""
    cdef double t = point[0], step = residual / slope, size = fmax(1, fabs(t))
    cdef bint is_gap = residual != residual or slope < 0
    if is_gap and search.known != search.known:  # look on each side of 0 in turn
        point[0], search.is_done = -t if t > 0 else 0.3 - 3 * t, t < -100
        return
    if slope > 0 and fabs(step) < LAST_STEP * size and fabs(residual) < LAST_RESIDUAL:
        root[0], search.is_done = t - step, True
        return
    # A formula overflows, or rounding spoils it, only further out than where it has a value.
    cdef bint is_above = t > search.known if is_gap else residual > 0
    cdef double proposal = NAN
    if not is_gap:
        proposal, search.known, search.known_slope = proposed(search, t, step, slope), t, slope
    search.ends_in_gap[is_above] = is_gap
    if is_above:
        search.upper = t
    else:
        search.lower = t
    if search.lower >= FARTHEST or search.upper <= -FARTHEST:
        root[0], search.is_done = t * INFINITY, True
    elif search.upper - search.lower < 1e-13 * size:
        search.is_done = True
        if not (search.ends_in_gap[0] or search.ends_in_gap[1]):
            root[0] = t
    else:
        point[0] = next_point(search, t, proposal)


cdef double next_point(RootSearch* search, double t, double proposal) noexcept nogil:
    cdef double move = fabs(proposal - t) / fmax(1, fmax(fabs(t), fabs(proposal)))
    cdef bint is_inside = search.lower < proposal < search.upper
    if isfinite(search.lower) and isfinite(search.upper):
        if is_inside and move < 0.7 * search.last_moves[1]:
            search.last_moves = [move, search.last_moves[0]]
            return proposal
        search.last_moves = [INFINITY, INFINITY]
        if search.upper - search.lower < fmax(1, fabs(t)):
            return 0.5 * (search.lower + search.upper)
        return sinh(0.5 * (asinh(search.lower) + asinh(search.upper)))
    if not is_inside:
        proposal = (2 + t * t) * (1 if isfinite(search.lower) else -1) + t
    return fmax(-FARTHEST, fmin(proposal, FARTHEST))


cdef double proposed(RootSearch* search, double t, double step, double slope) noexcept nogil:
    """Where the root would be if the slope were constant or, far out, a power of t."""
    cdef double power, share = -step / t
    if fabs(t) < 3 or fabs(share) < 0.05 or not t * search.known > 0:
        return t - fmax(-30 - 30 * fabs(t), fmin(step, 30 + 30 * fabs(t))) if step == step else NAN
    power = 1 + log(slope / search.known_slope) / log(t / search.known)
    if fabs(power * share) < 1e-6:
        return t * exp(share)
    return t * exp(log1p(power * share) / power) if power * share > -1 else t - step
