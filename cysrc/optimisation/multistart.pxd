cimport cython
from libcpp.vector cimport vector

from pylife._core.optimisation.linalg cimport Vector
from pylife._core.optimisation.objectives cimport Objective
from pylife._core.optimisation.transformed cimport Point, TransformedObjective
from pylife._core.optimisation.transforms cimport ParameterTransform
from pylife._core.optimisation.trust_region cimport TrustRegion

# The most steps of a local search: one among many, and one that is meant to converge.
cdef enum:
    FEW_STEPS = 80
    MANY_STEPS = 300


@cython.final
cdef class MultiStart:
    cdef TransformedObjective function
    cdef Objective objective
    cdef ParameterTransform transform
    cdef TrustRegion local
    cdef int dimension
    cdef bint has_close_starts
    # The highest end of a local search that converged, and of one that ran out of steps.
    cdef Point best, unfinished
    cdef vector[Point] ends  # of every local search, if they are kept or the function is guarded
    cdef bint keeps_ends

    cdef bint maximise(self, const double[:, ::1] starts, Point* best) except -1 nogil
    cdef bint begin(self, const Vector& start, Point* point) except -1 nogil
    cdef bint perturb(self, Vector u, Point* point) except -1 nogil
    cdef int try_start(self, const Vector& start) except -1 nogil
    cdef int restart(self) except -1 nogil
    cdef int try_boundaries(self) except -1 nogil
    cdef int maximise_holding(self, Point* point, int coordinate) except -1 nogil
    cdef int follow_barrier(self, Point* point) except -1 nogil
