cimport cython
from numpy.random cimport bitgen_t

from pylife._core.compiler.interpreter cimport Interpreter


@cython.final
cdef class RandomSource:
    cdef object bit_generator
    cdef bitgen_t* bits
    cdef Interpreter to_normal, to_exponential

    cdef int normals(self, double* out, int count) except -1 nogil
    cdef int exponentials(self, double* out, int count) except -1 nogil
