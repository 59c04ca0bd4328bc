cimport cython
from libcpp.vector cimport vector

from pylife._core.optimisation.linalg cimport Matrix, Vector
from pylife._core.optimisation.objectives cimport Objective
from pylife._core.optimisation.transforms cimport ParameterTransform

# The objective at coordinates u. `curvature` is minus its Hessian. `rounding_bound` is the least
# difference in value that means anything, if the formula itself loses no digits.
cdef cppclass Point:
    double value, rounding_bound
    Vector u, gradient
    Matrix curvature


@cython.final
cdef class TransformedObjective:
    cdef readonly Objective objective
    cdef readonly ParameterTransform transform
    cdef int dimension
    cdef double ridge_penalty
    cdef bint is_guarded  # a point whose value has too few digits then counts as having none
    cdef vector[double] jet

    cdef int evaluate(self, const Vector& u, Point* point, int order=*) except -1 nogil
    cdef bint has_digits(self, const Point* point) except -1 nogil
    cdef double rounding_error(self, const Point* point) except? -1 nogil
    cdef double second_order_error(self, const Point* point) noexcept nogil
    cdef bint has_spike(self, const Point* point) except -1 nogil
    cdef bint is_spurious(self, const Point* point) except -1 nogil
    cdef list values(self)
