cimport cython

from pylife._core.optimisation.estimates cimport Status
from pylife._core.optimisation.linalg cimport Integers, Matrix, Vector
from pylife._core.optimisation.objectives cimport Objective
from pylife._core.optimisation.transformed cimport Point, TransformedObjective
from pylife._core.optimisation.transforms cimport ParameterTransform
from pylife._core.optimisation.trust_region cimport TrustRegion

# The eigenvalues and eigenvectors of the curvature, over the coordinates not on a boundary.
cdef cppclass Eigensystem:
    int count
    Vector values
    Matrix directions
    Integers is_flat


@cython.final
cdef class Diagnosis:
    cdef TransformedObjective function
    cdef Objective objective
    cdef ParameterTransform transform
    cdef TrustRegion local
    cdef int dimension
    cdef Status status
    cdef bint is_spike, is_blocked
    cdef Vector penalised  # where the strongest ridge penalty took the point

    cdef int diagnose(self, Point* point) except -1 nogil
    cdef bint may_be_spike(self, Status status) noexcept nogil
    cdef int classify(self, Point* point) except -1 nogil
    cdef Status regular_status(self, const Point* point) noexcept nogil
    cdef int refresh(self, Point* point) except -1 nogil
    cdef bint maximise_penalised(self, Point* point, double penalty) except -1 nogil
    cdef bint is_maximum(self, const Point* point) noexcept nogil
    cdef bint is_flat(self, const Point* point) noexcept nogil
    cdef bint is_far(self, const Point* point) except -1 nogil
    cdef bint is_at_numerical_bound(self, const Point* point) noexcept nogil
    cdef bint is_too_narrow(self, const Point* point) noexcept nogil
    cdef bint has_cancelled(self, const Point* point) noexcept nogil
    cdef bint has_barrier_uphill(self, const Point* point) except -1 nogil
    cdef bint touches_barrier(self, const Point* point) except -1 nogil
    cdef bint decompose(self, const Point* point, Eigensystem* found) noexcept nogil
    cdef Integers divergence(self, const Point* point) noexcept nogil
