cimport cython
from libcpp.vector cimport vector

from .kernels cimport Step
from .program cimport Recipe

# Where a column's values lie. A stride of zero repeats one value.
cdef struct Column:
    const double* values
    Py_ssize_t stride


# A program together with the memory that it works in.
cdef cppclass Workspace:
    double* storage
    vector[Step] steps
    vector[const double*] outputs
    double* blocks
    double* scalars
    int setup_end, data_end
    bint has_inputs, has_data, has_guards


@cython.final
cdef class Machine:
    cdef Recipe recipe
    cdef Workspace quick, careful
    cdef Workspace* current
    cdef int input_count, column_count

    cdef int set_inputs(self, const double* inputs) except -1 nogil
    cdef int set_lanes(self, const double** inputs) except -1 nogil
    cdef double* new_inputs(self) except NULL nogil
    cdef void forget_data(self) noexcept nogil
    cdef const double** run(self, const Column* columns, Py_ssize_t start,
                            int count) except NULL nogil
    cdef bint is_block(self, int output) noexcept nogil
    cdef int open(self, Workspace* space, bint careful) except -1
    cdef void execute(self, Workspace* space, const Column* columns, Py_ssize_t start,
                      int count) noexcept nogil
