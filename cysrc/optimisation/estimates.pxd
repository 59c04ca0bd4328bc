cdef enum Status:
    CONVERGED, BOUNDARY, UNBOUNDED, UNIDENTIFIED, FAILED

# What a search made of points that are higher than any regular maximum.
cdef enum Irregularity:
    NONE, PASSED_SPURIOUS, PASSED_LIMIT, IS_SPURIOUS

# Where the results of one search are written.
cdef struct EstimateRow:
    double* objective
    double* iterations
    double* values
    double* se
    double* cov
    signed char* status
    signed char* spike
    signed char* blocked
    signed char* irregularity
    signed char* drift


cdef class Estimates:
    cdef Py_ssize_t count
    cdef int size
    # The arrays are views of these two, made on demand: making all would take as long as a fit.
    cdef bytearray numbers, flags
    cdef double* first_number
    cdef signed char* first_flag

    cdef EstimateRow row(self, Py_ssize_t index) noexcept nogil
    cdef number_table(self)
    cdef flag_table(self)
