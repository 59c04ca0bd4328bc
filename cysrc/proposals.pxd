from .linalg cimport Row
from .terms cimport MAX_PARAMETERS

# The steps of a random walk: `scales` times a normal draw, in one coordinate or through `factor`.
cdef struct Proposal:
    int dimension
    bint componentwise
    Py_ssize_t sweeps, since_reshaped, window_end, warmup
    Row scales
    Row covariance[MAX_PARAMETERS]
    Row factor[MAX_PARAMETERS]
    Row window_mean
    Row window_products[MAX_PARAMETERS]


cdef void start_proposal(Proposal* proposal, int dimension, Row* curvature, bint componentwise,
                         Py_ssize_t warmup) noexcept nogil
cdef void adapt(Proposal* proposal, const double* u, int component, bint accepted) noexcept nogil


cdef inline double joint_move(const Proposal* proposal, int a, const double* noise) noexcept nogil:
    """How far a joint step with this normal noise moves coordinate a."""
    cdef double total = 0
    cdef int b
    for b in range(a + 1):
        total += proposal.factor[a][b] * noise[b]
    return proposal.scales[0] * total
