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


cdef inline void propose(const Proposal* proposal, const double* u, int component,
                         const double* noise, double* target) noexcept nogil:
    cdef int a, b
    for a in range(proposal.dimension):
        target[a] = u[a]
        if not proposal.componentwise:
            for b in range(a + 1):
                target[a] += proposal.scales[0] * proposal.factor[a][b] * noise[b]
    if proposal.componentwise:
        target[component] += proposal.scales[component] * noise[0]
