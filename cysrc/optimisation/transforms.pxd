cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pylife._core.compiler.interpreter cimport Interpreter
from pylife._core.optimisation.linalg cimport Integers, Matrix, Vector


@cython.final
cdef class ParameterTransform:
    cdef readonly int size, dimension  # how many parameters there are, and how many are free
    cdef object shared
    cdef Integers index  # of each coordinate's parameter
    cdef Vector lower, upper
    cdef Integers includes_lower, includes_upper
    cdef vector[vector[int]] dependencies
    cdef vector[pair[int, int]] coupled_pairs
    cdef vector[double] inputs
    cdef readonly dict data_bounds  # by the position of each parameter that has one
    cdef bint has_data_bounds
    cdef Interpreter for_values, for_gradient, for_hessian

    # What `apply` found. Derivatives are in the coordinates, and those of a parameter are divided
    # by its scale factor. `jacobian[a][i]` is that of free parameter i in coordinate a.
    cdef Vector values, scale_factors, log_prior_gradient
    cdef double log_prior
    cdef Matrix jacobian, log_prior_hessian
    cdef vector[double] second_derivatives
    # Working space for `chain_rule`.
    cdef Vector in_parameters, hessian_row
    cdef Matrix product

    cdef int apply(self, const double* u, int order) except -1 nogil
    cdef const double** apply_lanes(self, const double** inputs) except NULL nogil
    cdef void chain_rule(self, const double* jet, int order, double* gradient,
                         Matrix& curvature) noexcept nogil

    cdef inline double clip(self, int a, double coordinate) noexcept nogil:
        return min(max(coordinate, self.lower[a]), self.upper[a])

    cdef inline bint on_boundary(self, int a, double coordinate) noexcept nogil:
        """Whether a coordinate is at an end that belongs to its parameter's range."""
        return (self.includes_lower[a] and coordinate <= self.lower[a]
                or self.includes_upper[a] and coordinate >= self.upper[a])
