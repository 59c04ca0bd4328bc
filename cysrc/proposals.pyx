# cython: boundscheck=False, cdivision=True
"""The steps of a random walk: first from the curvature at the mode, then tuned in warm-up."""

from libc.math cimport sqrt
from libc.string cimport memset

from .linalg cimport cholesky, eigen

# The middle of the 20-40% that the papers tune their component-wise walks to.
cdef double COMPONENT_ACCEPTANCE = 0.3
# The length of a tuned step on a normal posterior, in standard deviations.
cdef double COMPONENT_SCALE = 3.9, JOINT_SCALE = 2.38
# Where the mode is flatter than this, the first steps are no wider for it.
cdef double LEAST_CURVATURE = 0.1


cdef void start_proposal(Proposal* proposal, int dimension, Row* curvature, bint componentwise,
                         Py_ssize_t warmup) noexcept nogil:
    """Steps that would be best for a normal posterior. The curvature is destroyed."""
    cdef int m = dimension, a, b, i
    cdef Row vectors[MAX_PARAMETERS]
    cdef Row curvatures
    proposal.dimension, proposal.componentwise, proposal.warmup = m, componentwise, warmup
    proposal.sweeps, proposal.since_reshaped, proposal.window_end = 0, 0, warmup // 10
    for a in range(m):
        proposal.scales[a] = (COMPONENT_SCALE / sqrt(max(curvature[a][a], LEAST_CURVATURE))
                              if componentwise else JOINT_SCALE / sqrt(m))
    eigen(m, curvature, curvatures, vectors)
    for a in range(m):
        for b in range(m):
            proposal.covariance[a][b] = 0
            for i in range(m):
                proposal.covariance[a][b] += (
                    vectors[i][a] * vectors[i][b] / max(curvatures[i], LEAST_CURVATURE))
    while not cholesky(m, proposal.covariance, proposal.factor):
        for a in range(m):
            proposal.covariance[a][a] = (1 + 1e-12) * proposal.covariance[a][a] + 1e-300


cdef int draw_moves(const Proposal* proposal, Noise noise, int steps, double* moves,
                    double* falls) except -1 nogil:
    """How far each of some steps moves each coordinate, in rows of ROOM.

    `falls` is how much each would lower a normal log posterior, on average.
    """
    cdef int m = proposal.dimension, a, b, step
    cdef double normals[LEG]
    cdef double weight
    memset(moves, 0, m * ROOM * sizeof(double))
    if proposal.componentwise:
        noise.normals(normals, steps)
        for a in range(m):
            for step in range(steps // m):
                moves[a * ROOM + step * m + a] = proposal.scales[a] * normals[step * m + a]
        for step in range(steps):
            falls[step] = 0.5 * COMPONENT_SCALE * COMPONENT_SCALE * normals[step] * normals[step]
        return 0
    memset(falls, 0, steps * sizeof(double))
    for b in range(m):
        noise.normals(normals, steps)
        for a in range(b, m):
            weight = proposal.scales[0] * proposal.factor[a][b]
            for step in range(steps):
                moves[a * ROOM + step] += weight * normals[step]
        weight = 0.5 * JOINT_SCALE * JOINT_SCALE / m
        for step in range(steps):
            falls[step] += weight * normals[step] * normals[step]
    return 0


cdef void adapt(Proposal* proposal, const double* u, int component, bint accepted) noexcept nogil:
    """Tune the size after every step, and a joint step's shape over windows that double."""
    cdef int m = proposal.dimension
    cdef double target = COMPONENT_ACCEPTANCE if proposal.componentwise else 0.234 + 0.206 / m
    if component == 0:
        proposal.sweeps += 1
        proposal.since_reshaped += 1
    # After a reshaping the size is still about right, so its tuning does not start afresh.
    proposal.scales[component] *= 1 + 4.0 / (proposal.sweeps + 20) * (accepted - target)
    if proposal.componentwise or not proposal.sweeps <= proposal.window_end <= proposal.warmup:
        return
    accumulate(proposal, u)
    if proposal.sweeps == proposal.window_end:
        reshape(proposal)
        proposal.since_reshaped, proposal.window_end = 0, 2 * proposal.window_end


cdef void accumulate(Proposal* proposal, const double* u) noexcept nogil:
    """Welford's update of the window's mean and sums of products."""
    cdef int a, b
    cdef double count = proposal.since_reshaped, before
    for a in range(proposal.dimension):
        before = u[a] - proposal.window_mean[a] if count > 1 else 0
        proposal.window_mean[a] = u[a] - before * (1 - 1 / count)
        for b in range(a + 1):
            proposal.window_products[a][b] = (
                proposal.window_products[a][b] + before * (u[b] - proposal.window_mean[b])
                if count > 1 else 0)


cdef void reshape(Proposal* proposal) noexcept nogil:
    """Blend the window's covariance with the last, which counts as 20 draws a parameter."""
    cdef int m = proposal.dimension, a, b
    cdef double kept = 20.0 * m
    cdef Row blended[MAX_PARAMETERS]
    cdef Row factor[MAX_PARAMETERS]
    for a in range(m):
        for b in range(a + 1):
            blended[a][b] = ((proposal.window_products[a][b] + kept * proposal.covariance[a][b])
                             / (proposal.since_reshaped + kept))
    if cholesky(m, blended, factor):
        for a in range(m):
            for b in range(a + 1):
                proposal.covariance[a][b], proposal.factor[a][b] = blended[a][b], factor[a][b]
