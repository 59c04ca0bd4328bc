from pylife._core.compiler.kernels cimport BLOCK, WIDTH
from pylife._core.optimisation.linalg cimport Matrix, Vector
from pylife._core.sampling.random_source cimport RandomSource

cdef enum:
    BATCH = BLOCK - WIDTH  # the most steps whose moves are drawn at once
    PADDED_BATCH = BLOCK   # with room for the lanes that prefetch beyond the last step

# The steps of a random walk: `scales` times a normal draw, in one coordinate or through `factor`.
cdef cppclass Proposal:
    int dimension
    bint componentwise
    Py_ssize_t sweeps, since_reshaped, window_end, warmup
    Vector scales, window_mean
    Matrix covariance, factor, window_products


cdef void start_proposal(Proposal* proposal, int dimension, Matrix curvature,
                         bint componentwise, Py_ssize_t warmup) noexcept nogil
cdef void adapt(Proposal* proposal, const double* u, int component, bint accepted) noexcept nogil
cdef int draw_moves(const Proposal* proposal, RandomSource source, int steps, double* moves,
                    double* predicted_drops) except -1 nogil
