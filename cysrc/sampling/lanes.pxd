from pylife._core.optimisation.objectives cimport Objective


cdef class LaneObjective:
    cdef Objective objective
    cdef int chain_count, width  # how many chains run together, and in how many lanes

    cdef int plan(self, Py_ssize_t first, Py_ssize_t waiting) except -1
    cdef int load(self, Py_ssize_t index, int first_lane, int depth) except -1 nogil
    cdef int evaluate(self, const double** values, double* logliks,
                      double* absolute_sums) except -1 nogil
    cdef int check(self, const double** values, double* logliks, double* errors) except -1 nogil
