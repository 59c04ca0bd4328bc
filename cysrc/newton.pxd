cimport cython

from .charts cimport Chart
from .linalg cimport Row
from .objectives cimport Objective
from .terms cimport MAX_PARAMETERS

# The objective at coordinates u. `curvature` is minus its Hessian; `noise` bounds its rounding.
cdef struct Point:
    double value, noise
    Row u, gradient
    Row curvature[MAX_PARAMETERS]

cdef enum Limit:
    NO_LIMIT, RADIUS, BOUND

# A move from a point: where to, how far, what it should gain, and what cut it short.
cdef struct Move:
    Row target
    double length, gain
    Limit limit

cdef enum Stop:
    STATIONARY, LEVEL, OUT_OF_STEPS


@cython.final
cdef class Climber:
    cdef Objective objective
    cdef Chart chart
    cdef int dimension
    cdef double pull, next_check

    cdef int evaluate(self, const double* u, Point* point, int order=*) except -1 nogil
    cdef int begin(self, const double* start, Point* point) except -1 nogil
    cdef int climb(self, Point* point, int max_steps, double enough=*) except -1 nogil
    cdef int best_of(self, const double[:, ::1] starts, Point* best) except -1 nogil
    cdef void plan(self, const Point* point, double radius, Move* move) noexcept nogil
    cdef int lengthen(self, const Point* origin, Point* point) except -1 nogil
