from .terms cimport MAX_PARAMETERS

ctypedef double[MAX_PARAMETERS] Row

cdef bint cholesky(int n, const Row* matrix, Row* factor) noexcept nogil
cdef void cholesky_solve(int n, const Row* factor, double* vector) noexcept nogil
cdef void eigen(int n, Row* matrix, double* values, Row* vectors) noexcept nogil
cdef double largest(int n, const double* vector) noexcept nogil


cdef inline double dot(int n, const double* a, const double* b) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(n):
        total += a[i] * b[i]
    return total
