cimport cython

from .machine cimport Machine
from .terms cimport MAX_PARAMETERS


@cython.final
cdef class Chart:
    cdef readonly int size, dimension
    cdef readonly tuple free
    cdef object links, parameters
    cdef double lower[MAX_PARAMETERS]
    cdef double upper[MAX_PARAMETERS]
    cdef bint closed_lower[MAX_PARAMETERS]
    cdef bint closed_upper[MAX_PARAMETERS]
    cdef int index[MAX_PARAMETERS]
    cdef double inputs[MAX_PARAMETERS + 1]
    cdef Machine value_machine, jet_machine

    cdef void set_log_time(self, double log_time) noexcept nogil
    cdef const double** map(self, const double* u, int order) except NULL nogil
    cdef const double** map_lanes(self, const double** inputs) except NULL nogil
    cdef bint on_edge(self, const double* u, int a) noexcept nogil
