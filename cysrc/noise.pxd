cimport cython
from numpy.random cimport bitgen_t

from .machine cimport Machine


@cython.final
cdef class Noise:
    cdef object bit_generator
    cdef bitgen_t* bits
    cdef Machine normal_machine, exponential_machine

    cdef int normals(self, double* out, int count) except -1 nogil
    cdef int exponentials(self, double* out, int count) except -1 nogil
