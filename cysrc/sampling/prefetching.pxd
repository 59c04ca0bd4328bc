# Prefetching (Brockwell, 2006; Strid, 2010): several steps of a random walk from one evaluation.
#
# On a small sample an evaluation costs about the same for one set of parameters as for eight, one
# in each lane. Lanes go to different chains first. A chain with several uses them to look ahead:
#
# 1. A step is accepted if the log posterior drops by less than -log U. Both U and the move are
#    drawn beforehand, and a normal approximation predicts the drop, and so the outcome.
# 2. The lanes take the chain's next proposals, as they would be if those predictions held.
# 3. The steps are then decided by their true values, up to the first that was predicted wrongly.
#    The later lanes are discarded.
#
# Predictions thus change only the speed. The draws are those of one step at a time.
#
# Each evaluation fills a proposal buffer: a row of lanes for each quantity of a state. A chain's
# state is a pointer to a lane of some buffer, so accepting a step only moves that pointer.

from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pylife._core.compiler.kernels cimport WIDTH
from pylife._core.sampling.proposals cimport PADDED_BATCH

cdef extern from * nogil:
    int lowest_bit "__builtin_ctz"(unsigned int bits)

# A buffer has these two rows, then one for each parameter, then one for each coordinate.
cdef enum:
    LOG_POSTERIOR, LOGLIK, VALUES

# One chain's way through a batch of steps.
cdef cppclass Prefetcher:
    int lane, depth  # the first of its lanes, and how many it has
    int step
    double* state
    # For each step: -log U; the prediction, which is -1 (all bits set) for acceptance and else 0;
    # and how far the pointer `state` then moved, which is 0 for a rejection.
    double neg_log_uniforms[PADDED_BATCH]
    int predictions[PADDED_BATCH]
    int jumps[PADDED_BATCH]
    # For each coordinate and step: where its move begins and ends, if all the predictions hold.
    vector[double] origins, ends


cdef inline void predict_path(Prefetcher* chain, int dimension, int steps,
                              const double* predicted_drops) noexcept nogil:
    """Predict each step's outcome, and lay the moves in `ends` along the path that follows."""
    cdef double* origins
    cdef double* ends
    cdef double place
    cdef int a, step
    for step in range(steps):
        chain.predictions[step] = -<int>(predicted_drops[step] < chain.neg_log_uniforms[step])
    for a in range(dimension):
        origins, ends, place = &chain.origins[a * PADDED_BATCH], &chain.ends[a * PADDED_BATCH], 0
        for step in range(steps):
            origins[step], ends[step], place = (
                place, place + ends[step], place - chain.predictions[step] * ends[step])
        for step in range(steps, steps + WIDTH):
            origins[step] = ends[step] = place


cdef inline void pad(Prefetcher* chain, int steps) noexcept nogil:
    """Make sure that the lanes which run past the end of a batch are rejected."""
    cdef int step
    for step in range(steps, steps + WIDTH):
        chain.neg_log_uniforms[step], chain.predictions[step] = -INFINITY, 0


cdef inline void propose(const Prefetcher* chain, double* buffer, Py_ssize_t row,
                         Py_ssize_t a) noexcept nogil:
    """Put coordinate a of the chain's next proposals in its lanes of this row."""
    cdef const double* ends = chain.ends.const_data() + a * PADDED_BATCH + chain.step
    cdef double* lanes = buffer + row * WIDTH + chain.lane
    cdef double here = chain.state[row * WIDTH]
    cdef double origin = chain.origins[a * PADDED_BATCH + chain.step]
    cdef Py_ssize_t ahead
    for ahead in range(chain.depth):
        lanes[ahead] = here + (ends[ahead] - origin)


cdef inline int decide(Prefetcher* chain, double* buffer, int steps) noexcept nogil:
    """Take the steps in a chain's lanes as far as the first wrong prediction, and give the next.

    A processor would mispredict branches on the outcomes, so bit masks stand in for them.
    """
    cdef double* proposals = buffer + chain.lane
    cdef const double* neg_log_uniforms = chain.neg_log_uniforms + chain.step
    cdef const int* predictions = chain.predictions + chain.step
    cdef int* jumps = chain.jumps + chain.step
    cdef double* before[WIDTH]
    cdef double* state = chain.state
    cdef unsigned int accepted = 0, predicted = 0  # a bit for each lane
    cdef int ahead, jump, depth = chain.depth
    for ahead in range(depth):  # along the predicted path; a state begins with its log posterior
        accepted |= (proposals[ahead] > state[0] - neg_log_uniforms[ahead]) << ahead
        predicted |= predictions[ahead] & 1 << ahead
        jump = (proposals + ahead - state) & predictions[ahead]
        before[ahead], jumps[ahead] = state, jump
        state += jump
    # The first wrong prediction, or else the last lane, ends the run with its true outcome.
    ahead = lowest_bit((accepted ^ predicted) | 1 << (depth - 1))
    jumps[ahead] = (proposals + ahead - before[ahead]) & -<int>(accepted >> ahead & 1)
    chain.state = before[ahead] + jumps[ahead]
    chain.step = min(chain.step + ahead + 1, steps)
    return chain.step
