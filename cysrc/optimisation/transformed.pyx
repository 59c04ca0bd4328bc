# cython: boundscheck=False, cdivision=True
"""An objective as a function of coordinates: all that an optimiser or a sampler needs to see."""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite, log, sqrt

from pylife._core.optimisation.linalg cimport dot, vector_of
from pylife._core.optimisation.objectives cimport tolerance
from pylife._core.optimisation.terms cimport jet_length

# The rounding error of a sum, as a share of the sum of its terms' absolute values.
cdef double RELATIVE_ROUNDING = 1e-13
# Truncation subtracts terms. Past this ratio of the terms to their total, no digits are left.
cdef double CANCELLATION = 1e8


@cython.final
cdef class TransformedObjective:
    """The objective, plus the transform's log prior, less ridge_penalty * |u|^2 / 2.

    With priors this is the log posterior density of the coordinates, up to a constant.
    """

    def __init__(self, Objective objective, ParameterTransform transform):
        if objective.size != transform.size:
            raise ValueError("the objective and the transform differ in their parameters")
        self.objective, self.transform, self.dimension = objective, transform, transform.dimension
        self.jet.resize(jet_length(transform.size, 2))

    cdef int evaluate(self, const Vector& u, Point* point, int order=2) except -1 nogil:
        """Fill in the point at u: its value, from order 1 its gradient, and at 2 its curvature.

        The value is -inf if any of those cannot be computed.
        """
        cdef int m = self.dimension, a
        cdef const double* values = self.transform.values.data()
        self.transform.apply(u.data(), order)
        self.objective.evaluate(values, self.transform.scale_factors.data(), order, self.jet.data())
        cdef double value = self.jet[0], absolute_sum = self.objective.absolute_sum
        point.u = u
        point.value = (value + self.transform.log_prior
                       - 0.5 * self.ridge_penalty * dot(m, u.data(), u.data()))
        point.rounding_bound = RELATIVE_ROUNDING * (self.objective.event_count + absolute_sum)
        cdef double checksum = point.value  # finite only if all its parts are
        if order:
            point.gradient.resize(m)
            point.curvature.resize(m if order == 2 else 0)
            self.transform.chain_rule(self.jet.data(), order, point.gradient.data(),
                                      point.curvature)
        for a in range(m if order else 0):
            point.gradient[a] -= self.ridge_penalty * u[a]
            checksum += point.gradient[a]
        for a in range(m if order == 2 else 0):
            point.curvature[a][a] += self.ridge_penalty
            checksum += dot(m, point.curvature[a], point.curvature[a])
        if not (isfinite(checksum)
                and absolute_sum <= CANCELLATION * (fabs(value) + self.objective.event_count)):
            point.value = -INFINITY
        elif self.is_guarded and not self.objective.has_digits(
                values, value, self.second_order_error(point) if order == 2 else 0):
            point.value = -INFINITY
        return 0

    cdef bint has_digits(self, const Point* point) except -1 nogil:
        """Whether the value of a point, found without a ridge penalty, can be trusted."""
        self.transform.apply(point.u.data(), 2)
        cdef double value = point.value - self.transform.log_prior
        cdef double error = self.second_order_error(point)
        # The root of the second-order error is about the first-order one, and costs nothing.
        if self.objective.is_stable and (point.rounding_bound + sqrt(error)
                                         < 0.1 * tolerance(value, self.objective.event_count)):
            return True
        return self.objective.has_digits(self.transform.values.data(), value, error)

    cdef double rounding_error(self, const Point* point) except? -1 nogil:
        cdef double value, error
        self.transform.apply(point.u.data(), 2)
        self.objective.check(self.transform.values.data(), &value, &error)
        return error

    cdef double second_order_error(self, const Point* point) noexcept nogil:
        """What rounding the parameters and their logs does to the value, through the curvature.

        At a maximum the first-order effect is zero, even if the peak is narrower than rounding.
        The transform must have been applied at the point.
        """
        cdef double error = 0, log_time = fabs(self.transform.inputs[0]), log_value, shift
        cdef int a
        for a in range(self.dimension):
            log_value = fabs(log(fabs(self.transform.values[self.transform.index[a]]) or 1))
            shift = DBL_EPSILON * (1 + fabs(point.u[a]) + log_time + log_value)
            error += fabs(point.curvature[a][a]) * shift * shift
        return error

    cdef bint has_spike(self, const Point* point) except -1 nogil:
        self.transform.apply(point.u.data(), 2)
        with gil:
            return self.objective.has_spike(self.values(), self.transform.data_bounds.values())

    cdef bint is_spurious(self, const Point* point) except -1 nogil:
        if not self.objective.has_spurious_maxima:
            return False
        self.transform.apply(point.u.data(), 0)
        with gil:
            return self.objective.is_spurious(self.values())

    cdef list values(self):
        return [self.transform.values[i] for i in range(self.transform.size)]

    def __call__(self, const double[::1] coordinates, int order=0):
        """The value, then as far as `order` goes the gradient and the Hessian."""
        cdef Point point
        cdef int m = self.dimension
        if coordinates.shape[0] != m:
            raise ValueError(f"the objective takes {m} coordinates")
        point.u = vector_of(m, &coordinates[0])
        self.evaluate(point.u, &point, order)
        gradient = [point.gradient[a] for a in range(m if order else 0)]
        rows = [[point.curvature[a][b] for b in range(m)] for a in range(m if order == 2 else 0)]
        return (point.value, np.array(gradient), -np.array(rows))[: order + 1]
