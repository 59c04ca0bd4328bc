# cython: boundscheck=False, cdivision=True
"""The steps of a random walk: first from the curvature at the mode, then tuned in warm-up."""

from libc.math cimport sqrt
from libc.string cimport memset

from pylife._core.optimisation.linalg cimport cholesky, eigen

# The middle of the 20-40% that the papers tune their component-wise walks to.
cdef double COMPONENT_ACCEPTANCE = 0.3
# The length of a tuned step on a normal posterior, in standard deviations.
cdef double COMPONENT_SCALE = 3.9, JOINT_SCALE = 2.38
# Where the mode is flatter than this, the first steps are no wider for it.
cdef double LEAST_CURVATURE = 0.1


cdef void start_proposal(Proposal* proposal, int dimension, Matrix curvature,
                         bint componentwise, Py_ssize_t warmup) noexcept nogil:
    """Steps that would be best for a normal posterior."""
    cdef int m = dimension, a, b, i
    cdef Matrix vectors = Matrix(m)
    cdef Vector curvatures = Vector(m)
    proposal.scales = proposal.window_mean = Vector(m)
    proposal.covariance = proposal.factor = proposal.window_products = Matrix(m)
    proposal.dimension, proposal.componentwise, proposal.warmup = m, componentwise, warmup
    proposal.sweeps, proposal.since_reshaped, proposal.window_end = 0, 0, warmup // 10
    for a in range(m):
        proposal.scales[a] = (COMPONENT_SCALE / sqrt(max(curvature[a][a], LEAST_CURVATURE))
                              if componentwise else JOINT_SCALE / sqrt(m))
    eigen(m, curvature, curvatures.data(), vectors)
    for a in range(m):
        for b in range(m):
            for i in range(m):
                proposal.covariance[a][b] += (
                    vectors[i][a] * vectors[i][b] / max(curvatures[i], LEAST_CURVATURE))
    while not cholesky(m, proposal.covariance, proposal.factor):
        for a in range(m):
            proposal.covariance[a][a] = (1 + 1e-12) * proposal.covariance[a][a] + 1e-300


cdef int draw_moves(const Proposal* proposal, RandomSource source, int steps, double* moves,
                    double* predicted_drops) except -1 nogil:
    """How far each of some steps moves each coordinate, in rows of PADDED_BATCH.

    `predicted_drops` is how much each would lower a normal log posterior, on average.
    """
    cdef int m = proposal.dimension, a, b, step
    cdef double normals[BATCH]
    cdef double weight
    memset(moves, 0, m * PADDED_BATCH * sizeof(double))
    if proposal.componentwise:
        source.normals(normals, steps)
        for a in range(m):
            for step in range(steps // m):
                moves[a * PADDED_BATCH + step * m + a] = proposal.scales[a] * normals[step * m + a]
        weight = 0.5 * COMPONENT_SCALE * COMPONENT_SCALE
        for step in range(steps):
            predicted_drops[step] = weight * normals[step] * normals[step]
        return 0
    memset(predicted_drops, 0, steps * sizeof(double))
    for b in range(m):
        source.normals(normals, steps)
        for a in range(b, m):
            weight = proposal.scales[0] * proposal.factor[a][b]
            for step in range(steps):
                moves[a * PADDED_BATCH + step] += weight * normals[step]
        weight = 0.5 * JOINT_SCALE * JOINT_SCALE / m
        for step in range(steps):
            predicted_drops[step] += weight * normals[step] * normals[step]
    return 0


cdef void adapt(Proposal* proposal, const double* u, int component, bint accepted) noexcept nogil:
    """Tune the size after every step, and a joint step's shape over windows that double."""
    cdef int m = proposal.dimension
    # The best rate for a joint step falls from 0.44 in one dimension to 0.234 in many.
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
    cdef Matrix blended = Matrix(m), factor = Matrix(m)
    for a in range(m):
        for b in range(a + 1):
            blended[a][b] = ((proposal.window_products[a][b] + kept * proposal.covariance[a][b])
                             / (proposal.since_reshaped + kept))
    if cholesky(m, blended, factor):
        for a in range(m):
            for b in range(a + 1):
                proposal.covariance[a][b], proposal.factor[a][b] = blended[a][b], factor[a][b]
