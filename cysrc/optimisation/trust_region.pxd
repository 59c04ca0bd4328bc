cimport cython
from libcpp.vector cimport vector

from pylife._core.optimisation.linalg cimport Integers, Matrix, Vector
from pylife._core.optimisation.objectives cimport Objective
from pylife._core.optimisation.transformed cimport Point, TransformedObjective
from pylife._core.optimisation.transforms cimport ParameterTransform

# What made a step shorter than Newton's own.
cdef enum Constraint:
    UNCONSTRAINED, RADIUS, BOUND

# A step from a point: where to, how far, and what the quadratic model says that it gains.
cdef cppclass Move:
    Vector target
    double length, gain
    Constraint constraint

# Why a local search ended: at a zero gradient, with nothing to gain, or on an earlier one's path.
cdef enum Stop:
    STATIONARY, FLAT, OUT_OF_STEPS, ON_EARLIER_PATH


@cython.final
cdef class TrustRegion:
    cdef TransformedObjective function
    cdef Objective objective
    cdef ParameterTransform transform
    cdef int dimension
    cdef int held  # a coordinate that steps leave alone, or -1
    cdef double next_check
    cdef vector[double] visited  # the coordinates, then the value, of each point passed
    cdef bint records_visits
    cdef Py_ssize_t iterations  # the Newton steps tried, by all local searches
    # Working space for `plan`. `side` is -1 or 1 for a coordinate at a bound, and else 0.
    cdef Integers is_held, free
    cdef Vector side, step, solved
    cdef Matrix curvature, factor

    cdef int maximise(self, Point* point, int max_steps, double least_gain=*) except -1 nogil
    cdef void plan(self, const Point* point, double radius, Move* move) noexcept nogil
    cdef Constraint solve(self, const Point* point, double radius) noexcept nogil
    cdef int lengthen(self, const Point* origin, Point* point) except -1 nogil
    cdef void record_visits(self, bint wanted) noexcept nogil
    cdef void visit(self, const Point* point) noexcept nogil
    cdef bint was_visited(self, const Vector& u, double value, size_t end) noexcept nogil
