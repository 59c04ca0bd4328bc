cdef int poll(double* next_check) except -1 nogil
