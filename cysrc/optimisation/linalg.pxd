# Each starts as zeros, and is copied by assignment. `resize` is quicker, but leaves the entries
# unset. Never write `vector[i] = a if test else b`: Cython makes the right side a reference to a
# temporary, which is gone before it is read.
cdef extern from "optimisation/arrays.hpp" namespace "pylife" nogil:
    cppclass Vector:
        Vector()
        Vector(int size)
        void resize(int size)
        double& operator[](Py_ssize_t i) const
        double* data() const

    cppclass Integers:
        Integers()
        Integers(int size)
        int& operator[](Py_ssize_t i) const

    cppclass Matrix:
        Matrix()
        Matrix(int size)
        void resize(int size)
        double* operator[](Py_ssize_t row) const


cdef bint cholesky(int n, const Matrix& matrix, Matrix& factor) noexcept nogil
cdef void cholesky_solve(int n, const Matrix& factor, double* vector) noexcept nogil
cdef void eigen(int n, Matrix& matrix, double* values, Matrix& vectors) noexcept nogil
cdef double largest(int n, const double* vector) noexcept nogil


cdef inline double dot(int n, const double* a, const double* b) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(n):
        total += a[i] * b[i]
    return total


cdef inline Vector vector_of(int n, const double* values) noexcept nogil:
    cdef Vector copy = Vector(n)
    cdef int i
    for i in range(n):
        copy[i] = values[i]
    return copy
