from .kernels cimport BLOCK, WIDTH
from .linalg cimport Row
from .noise cimport Noise
from .terms cimport MAX_PARAMETERS

cdef enum:
    ROOM = BLOCK         # for a leg's steps, and for the lanes that look beyond the last
    LEG = BLOCK - WIDTH  # the most steps whose moves are drawn at once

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
cdef int draw_moves(const Proposal* proposal, Noise noise, int steps, double* moves,
                    double* falls) except -1 nogil
