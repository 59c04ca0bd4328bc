# cython: boundscheck=False, cdivision=True
"""Linear algebra for matrices that are mostly so small that calling LAPACK would cost more."""

from libc.math cimport copysign, fabs, sqrt


cdef double largest(int n, const double* vector) noexcept nogil:
    """The largest absolute value."""
    cdef double most = 0
    cdef int i
    for i in range(n):
        most = max(most, fabs(vector[i]))
    return most


cdef bint cholesky(int n, const Matrix& matrix, Matrix& factor) noexcept nogil:
    """Fill in the lower triangle of `factor`, if the matrix is positive definite."""
    cdef int i, j
    cdef double rest
    for i in range(n):
        for j in range(i):
            factor[i][j] = (matrix[i][j] - dot(j, factor[i], factor[j])) / factor[j][j]
        rest = matrix[i][i] - dot(i, factor[i], factor[i])
        if not rest > 0:
            return False
        factor[i][i] = sqrt(rest)
    return True


cdef void cholesky_solve(int n, const Matrix& factor, double* vector) noexcept nogil:
    cdef int i, j
    for i in range(n):
        vector[i] = (vector[i] - dot(i, factor[i], vector)) / factor[i][i]
    for i in reversed(range(n)):
        for j in range(i + 1, n):
            vector[i] -= factor[j][i] * vector[j]
        vector[i] /= factor[i][i]


cdef void eigen(int n, Matrix& matrix, double* values, Matrix& vectors) noexcept nogil:
    """Eigenvalues, and eigenvectors by row, of a symmetric matrix, which is destroyed.

    Jacobi's method keeps the digits of a small eigenvalue beside much larger ones.
    """
    cdef int i, j, _sweep
    cdef bint rotated
    for i in range(n):
        for j in range(n):
            vectors[i][j] = i == j
    for _sweep in range(30):
        rotated = False
        for i in range(n):
            for j in range(i):
                if matrix[i][j] * matrix[i][j] > fabs(1e-30 * matrix[i][i] * matrix[j][j]):
                    rotate(n, matrix, vectors, j, i)
                    rotated = True
        if not rotated:
            break
    for i in range(n):
        values[i] = matrix[i][i]


cdef inline void rotate(int n, Matrix& matrix, Matrix& vectors, int p, int q) noexcept nogil:
    cdef double off = matrix[p][q], ratio = (matrix[q][q] - matrix[p][p]) / (2 * off)
    cdef double tangent = copysign(1, ratio) / (fabs(ratio) + sqrt(1 + ratio * ratio))
    cdef double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine, a, b
    cdef int k
    for k in range(n):
        a, b = vectors[p][k], vectors[q][k]
        vectors[p][k], vectors[q][k] = cosine * a - sine * b, sine * a + cosine * b
        if k != p and k != q:
            a, b = matrix[p][k], matrix[q][k]
            matrix[p][k] = matrix[k][p] = cosine * a - sine * b
            matrix[q][k] = matrix[k][q] = sine * a + cosine * b
    matrix[p][p] -= tangent * off
    matrix[q][q] += tangent * off
    matrix[p][q] = matrix[q][p] = 0
