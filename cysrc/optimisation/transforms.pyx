# cython: boundscheck=False, cdivision=True
"""From coordinates to parameters, and from derivatives in parameters back to coordinates."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, exp, nextafter

from pylife._core.optimisation.linalg cimport dot

from pylife._core.optimisation.coordinates import coordinate_of, coordinates_for


@cython.final
cdef class ParameterTransform:
    """Coordinates for the `parameters` that are not in `fixed`, a mapping by name.

    `priors`, for a posterior, has an entry for each parameter (any value for a fixed one): a
    hashable object with a `support` pair, a `log_density(Real)`, and `unit_free`, which says that
    it is the prior of the parameter with exp(log_time) as the unit of time.

    `time_range` is the latest that the support may begin, and the earliest that it may end. It
    bounds any parameter that is such an end.
    """

    def __init__(self, tuple parameters, fixed, double log_time, priors=None, time_range=None):
        cdef tuple free = tuple([i for i, p in enumerate(parameters) if p.name not in fixed])
        cdef int k = len(parameters), m = len(free), a
        self.size, self.dimension = k, m
        self.data_bounds = {} if time_range is None else bounds_of(parameters, free, priors,
                                                                   time_range)
        self.has_data_bounds = len(self.data_bounds) > 0
        self.shared = coordinates_for(parameters, free, priors, tuple(self.data_bounds))
        parameters, maps, self.dependencies, self.coupled_pairs, functions = self.shared
        self.for_values, self.for_gradient = Interpreter(functions[0]), Interpreter(functions[1])
        self.for_hessian = Interpreter(functions[2])
        self.inputs.assign(1 + k, log_time)
        for a in range(k):
            self.inputs[1 + a] = fixed.get(parameters[a].name, 0)
        self.index, self.lower, self.upper = Integers(m), Vector(m), Vector(m)
        self.includes_lower, self.includes_upper = Integers(m), Integers(m)
        for a in range(m):
            self.index[a], self.lower[a], self.upper[a] = free[a], maps[a].lower, maps[a].upper
            self.includes_lower[a] = parameters[free[a]].includes_lower & (priors is None)
            self.includes_upper[a] = parameters[free[a]].includes_upper
        if self.has_data_bounds:
            span = time_range[1] - time_range[0]
            self.inputs.push_back(span if span > 0 else exp(log_time))
        for i, bound in self.data_bounds.items():
            self.inputs.push_back(bound)
            if parameters[i].support_end < 0:
                self.includes_upper[free.index(i)] = priors is None
            else:
                self.includes_lower[free.index(i)] = priors is None
        self.values = self.scale_factors = Vector(k)
        self.log_prior_gradient = self.in_parameters = self.hessian_row = Vector(m)
        self.jacobian = self.log_prior_hessian = self.product = Matrix(m)

    @property
    def log_time(self):
        return self.inputs[0]

    cdef int apply(self, const double* u, int order) except -1 nogil:
        """Compute the parameters at u, and their derivatives up to this order."""
        cdef const double** outputs
        cdef pair[int, int] coupled
        cdef Py_ssize_t a, i, count, _pair
        for a in range(self.dimension):
            self.inputs[1 + self.index[a]] = u[a]
        if order == 0:
            outputs = run(self.for_values, self.inputs.data())
        elif order == 1:
            outputs = run(self.for_gradient, self.inputs.data())
        else:
            outputs = run(self.for_hessian, self.inputs.data())
        for i in range(self.size):
            self.values[i] = take(&outputs)
        self.log_prior = take(&outputs)
        if order == 0:
            return 0
        for a in range(self.dimension):
            self.log_prior_gradient[a] = take(&outputs)
        if order == 2:
            for coupled in self.coupled_pairs:
                self.log_prior_hessian[coupled.first][coupled.second] = take(&outputs)
        self.second_derivatives.clear()
        for i in range(self.dimension):
            self.scale_factors[self.index[i]] = take(&outputs)
            count = self.dependencies[i].size()
            for a in range(count):
                self.jacobian[self.dependencies[i][a]][i] = take(&outputs)
            for _pair in range(count * (count + 1) // 2 if order == 2 else 0):
                self.second_derivatives.push_back(take(&outputs))
        return 0

    cdef const double** apply_lanes(self, const double** inputs) except NULL nogil:
        """The parameters, then the log prior, from inputs that have a value for each lane."""
        self.for_values.set_lanes(inputs)
        return self.for_values.run(NULL, 0, 1)

    cdef void chain_rule(self, const double* jet, int order, double* gradient,
                         Matrix& curvature) noexcept nogil:
        """The gradient and minus the Hessian of an objective plus the log prior, in coordinates.

        `jet` is the objective's, at the values and scale factors of the last `apply`.
        """
        cdef Py_ssize_t m = self.dimension, a, b, i, j
        cdef double* in_parameters = self.in_parameters.data()
        cdef double* hessian_row = self.hessian_row.data()
        for i in range(m):
            in_parameters[i] = jet[1 + self.index[i]]
        for a in range(m):
            gradient[a] = self.log_prior_gradient[a] + dot(m, in_parameters, self.jacobian[a])
        if order < 2:
            return
        # The Hessian is J' H J, plus the gradient times the parameters' own second derivatives.
        for i in range(m):
            for j in range(m):
                a, b = max(self.index[i], self.index[j]), min(self.index[i], self.index[j])
                hessian_row[j] = jet[1 + self.size + a * (a + 1) // 2 + b]
            for a in range(m):
                self.product[a][i] = dot(m, hessian_row, self.jacobian[a])
        for a in range(m):
            for b in range(a + 1):
                curvature[a][b] = -(self.log_prior_hessian[a][b]
                                    + dot(m, self.product[a], self.jacobian[b]))
        cdef const double* second = self.second_derivatives.data()
        cdef const int* used
        for i in range(m):
            used = self.dependencies[i].data()
            for a in range(<int>self.dependencies[i].size()):
                for b in range(a + 1):
                    curvature[used[a]][used[b]] -= in_parameters[i] * second[0]
                    second += 1
        for a in range(m):
            for b in range(a):
                curvature[b][a] = curvature[a][b]

    def parameters_at(self, coordinates):
        """All the parameters, at these coordinates."""
        cdef vector[double] u = coordinates
        if <int>u.size() != self.dimension:
            raise ValueError(f"the transform takes {self.dimension} coordinates")
        self.apply(u.data(), 0)
        return [self.values[i] for i in range(self.size)]

    def coordinates(self, values):
        """The coordinates of a mapping by name. A parameter that it leaves out is typical."""
        parameters, named, result = self.shared.parameters, dict(values), []
        if len(values) < self.size:
            typical = zip([p.name for p in parameters], self.parameters_at([0] * self.dimension))
            named = dict(typical, **values)
        for a, to in enumerate(self.shared.maps):
            p = parameters[self.index[a]]
            bound = self.data_bounds.get(self.index[a])
            if p.name not in values:
                result.append(0.0)
            elif bound is None:
                result.append(coordinate_of(p, to, named, self.inputs[0]))
            else:
                result.append(to.coordinate(values[p.name], bound, self.inputs[1 + self.size]))
        return result


cdef dict bounds_of(tuple parameters, tuple free, priors, time_range):
    """The bounds that are tighter than a range or a prior. Each leaves its time just inside."""
    cdef dict bounds = {}
    for i in free:
        p, (first, last) = parameters[i], time_range
        lower, upper = priors[i].support if priors else (p.lower, p.upper)
        if p.support_end < 0 and lower < first <= upper:
            bounds[i] = nextafter(first, -INFINITY) if first else -DBL_EPSILON * (last or 1)
        elif p.support_end > 0 and lower <= last < upper:
            bounds[i] = nextafter(last, INFINITY)
    return bounds


cdef inline const double** run(Interpreter interpreter, const double* inputs) except NULL nogil:
    interpreter.set_inputs(inputs)
    return interpreter.run(NULL, 0, 1)


cdef inline double take(const double*** outputs) noexcept nogil:
    """The next output of a program."""
    outputs[0] += 1
    return outputs[0][-1][0]
