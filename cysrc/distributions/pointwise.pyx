# cython: boundscheck=False, cdivision=True
"""Functions of a model over arrays: densities, tails, hazards, quantiles, and Lambert's W.

A parameter is a float, or an array with a value for each point. With `on_axis`, a point is a
position on the support's axis, which for positive times is their log. The caller handles the ends
of the support, and probabilities that are not strictly between 0 and 1.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, fabs, fmax, fmin, isfinite
from libc.string cimport memcpy
from libcpp.vector cimport vector

from pylife._core.interrupts cimport poll
from pylife._core.compiler.kernels cimport BLOCK
from pylife._core.compiler.interpreter cimport StridedColumn, Interpreter
from pylife._core.compiler.program cimport CompiledFunction

from pylife._core.compiler.calculus import Derivative, jet
from pylife._core.compiler.expression import column, scalar
from pylife._core.compiler.functions import (
    absolute, exp, expm1, if_negative, log, log1mexp, log1p, minimum, stop_gradient,
)
from pylife._core.distributions.lambert import lambertw_lower, lambertw_principal
from pylife._core.distributions.laws import Tails
from pylife._core.distributions.support import POSITIVE, REAL_LINE
from pylife._core.compiler.rounding import error_of

cdef double LOG_LARGEST = 709.78, LOG_SMALLEST = -1e12, LOG_LEAST_NORMAL = -708
# A quantile solves its equation if its odds, or the time itself, are right to this share.
cdef double TOLERANCE = 1e-6

cdef dict FUNCTIONS = {
    "pdf": lambda law: exp(law.log_pdf),
    "logpdf": lambda law: law.log_pdf,
    "cdf": lambda law: if_negative(law.cdf - 0.5, law.cdf, 1 - law.sf),
    "logcdf": lambda law: minimum(law.log_cdf, 0),
    "sf": lambda law: if_negative(law.sf - 0.5, law.sf, 1 - law.cdf),
    "logsf": lambda law: minimum(law.log_sf, 0),
    "hazard": lambda law: exp(law.log_hazard),
    "loghazard": lambda law: law.log_hazard,
    "cumhazard": lambda law: -minimum(law.log_sf, 0),
    "reversed_hazard": lambda law: exp(law.log_reversed_hazard),
    "log_reversed_hazard": lambda law: law.log_reversed_hazard,
}


cdef class BoundFunction:
    """The columns and scalars of a call, bound to an interpreter."""

    cdef Interpreter interpreter
    cdef vector[StridedColumn] columns
    cdef list arrays

    def __init__(self, CompiledFunction compiled, list arrays, values):
        cdef const double[:] view
        cdef vector[double] scalars = [0.0 if np.ndim(value) else value for value in values]
        self.arrays = arrays + [value for value in values if np.ndim(value)]
        for array in self.arrays:
            view = array
            if view.shape[0] != len(arrays[0]):
                raise ValueError("the points and the parameters differ in length")
            if view.shape[0]:
                self.columns.push_back(
                    StridedColumn(&view[0], view.strides[0] // <int>sizeof(double)))
        self.interpreter = Interpreter(compiled)
        self.interpreter.set_inputs(scalars.data())

    cdef int run(self, Py_ssize_t start, int count, double* out, Py_ssize_t out_stride,
                 int outputs) except -1 nogil:
        """Write output j for a block of rows at out + j * out_stride."""
        cdef int i, j
        self.interpreter.forget_data()
        cdef const double** results = self.interpreter.run(self.columns.data(), start, count)
        for j in range(outputs):
            if self.interpreter.is_block(j):
                memcpy(out + j * out_stride, results[j], count * sizeof(double))
            else:
                for i in range(count):
                    out[j * out_stride + i] = results[j][0]
        return 0

    def run_all(self, int outputs):
        """So many outputs, each as a row with a value for every point."""
        cdef Py_ssize_t block, size = len(self.arrays[0])
        cdef double next_check = 0
        result = np.empty((outputs, size))
        cdef double[:, ::1] out = result
        with nogil:
            for block in range((size + BLOCK - 1) // BLOCK):
                if block % 32 == 31:
                    poll(&next_check)
                self.run(block * BLOCK, min(BLOCK, size - block * BLOCK), &out[0, block * BLOCK],
                         size, outputs)
        return result


def varying_in(values):
    """Which parameters have a value for each point."""
    return tuple([np.ndim(value) > 0 for value in values])


def parameter_inputs(varying, first_column):
    """The parameters as Reals: a column for each that varies, and otherwise a scalar."""
    return [column(first_column + sum(varying[:i])) if varying[i] else scalar(i)
            for i in range(len(varying))]


def law_at_point(model, point, values, on_axis, is_differentiated=False):
    """The law at a time or a position. Derivatives in the parameters hold the time still."""
    if not on_axis:
        return model.law_at(point, *values)
    time = model.support.time(point, *values)
    is_held = is_differentiated and not model.support.is_fixed
    return model.law(stop_gradient(time) if is_held else time, *values)


def _function_formula(model, function, varying, order, on_axis):
    def trace():
        values = parameter_inputs(varying, 1)
        return [FUNCTIONS[function](law_at_point(model, column(0), values, on_axis, order > 0))]

    def finish(roots):
        return jet(roots[0], [Derivative(p) for p in parameter_inputs(varying, 1)], order)

    return trace, len(varying), 1 + sum(varying), finish


def evaluate(model, str function, points, values, int order=0, bint on_axis=False):
    """A function at each point (or position), as the first row of an array.

    From order 1 its gradient in the parameters follows, and at order 2 the lower triangle of its
    Hessian, by rows.
    """
    cdef int k = len(values)
    compiled = model.compiled(_function_formula, function, varying_in(values), order, on_axis)
    outputs = [1, 1 + k, (k + 1) * (k + 2) // 2][order]
    return BoundFunction(compiled, [points], values).run_all(outputs)


def _error_formula(model, part, varying, on_axis):
    def trace():
        law = law_at_point(model, column(0), parameter_inputs(varying, 1), on_axis)
        return [getattr(law, part)]

    return trace, len(varying), 1 + sum(varying), lambda roots: [roots[0], error_of(roots[0])]


def log_and_error(model, str part, points, values, bint on_axis=False):
    """A part of the law, such as "log_odds", and its rounding error, as two rows."""
    compiled = model.compiled(_error_formula, part, varying_in(values), on_axis)
    return BoundFunction(compiled, [points], values).run_all(2)


def _axis_formula(model, method, varying):
    def trace():
        values = parameter_inputs(varying, 1)
        if method == "ends":
            return list(model.support.ends(*values))
        return [getattr(model.support, method)(column(0), *values)]

    return trace, len(varying), 1 + sum(varying)


def along_axis(model, str method, points, values):
    """The support's "time", "log_jacobian" or "position" at each point."""
    compiled = model.compiled(_axis_formula, method, varying_in(values))
    return BoundFunction(compiled, [points], values).run_all(1)[0]


def support_ends(model, values):
    """The lower and upper end of the support: floats, or arrays if they vary with the points."""
    if model.support.is_fixed:
        return model.support.lower, model.support.upper
    varying = varying_in(values)
    count = len(values[varying.index(True)]) if any(varying) else 1
    compiled = model.compiled(_axis_formula, "ends", varying)
    ends = BoundFunction(compiled, [np.zeros(count)], values).run_all(2)
    return tuple(ends if any(varying) else ends[:, 0].tolist())


def _cure_formula(model, varying):
    def trace():
        return [model.log_mass_at_infinity(*parameter_inputs(varying, 1))]

    return trace, len(varying), 1 + sum(varying)


def log_cure_fraction(model, values, Py_ssize_t count):
    """The log of the share that never fails, under each of `count` sets of parameters."""
    if model.log_mass_at_infinity is None:
        return np.full(count, -INFINITY)
    compiled = model.compiled(_cure_formula, varying_in(values))
    return BoundFunction(compiled, [np.zeros(count)], values).run_all(1)[0]


def _tails(p, upper, log_p):
    if log_p:
        tails = Tails(exp(p), -expm1(p), p, log1mexp(p))
    else:
        tails = Tails(p, 1 - p, log(p), log1p(-p))
    return tails.mirrored() if upper else tails


def _quantile_formula(model, varying, upper, log_p, on_axis):
    def trace():
        values = parameter_inputs(varying, 1)
        w = model.axis_quantile(_tails(column(0), upper, log_p), *values)
        return [w if on_axis else model.support.time(w, *values)]

    return trace, len(varying), 1 + sum(varying)


def _signed_log1p(t):
    """sign(t) log(1 + |t|). Of log odds, it is nearly linear along the axis in both tails."""
    return if_negative(t, -1, 1) * log1p(absolute(t))


def _newton_formula(model, varying, upper, log_p):
    def trace():
        values = parameter_inputs(varying, 2)
        law = law_at_point(model, column(0), values, True)
        log_jacobian = model.support.log_jacobian(column(0), *values)
        reached = _signed_log1p(law.log_odds)
        residual = reached - _signed_log1p(_tails(column(1), upper, log_p).log_odds)
        in_log_odds = residual * (1 + absolute(law.log_odds))
        return [residual, in_log_odds * exp(-law.log_logit_derivative - log_jacobian)]

    return trace, len(varying), 2 + sum(varying)


def quantile(model, p, values, bint upper=False, bint log_p=False, bint on_axis=False):
    """The time (or its position) with lower or upper tail probability p (or exp(p))."""
    varying = varying_in(values)
    if model.axis_quantile is not None:
        compiled = model.compiled(_quantile_formula, varying, upper, log_p, on_axis)
        return BoundFunction(compiled, [p], values).run_all(1)[0]

    w = np.zeros(len(p))
    if len(p) > 2 * BLOCK and not any(varying):
        # A few solved points give the others a start within a step or two of their roots.
        knots = np.sort(p[:: len(p) // BLOCK])
        solved = quantile(model, knots, values, upper, log_p, True)
        w = np.nan_to_num(np.interp(p, knots, solved), posinf=0, neginf=0)
    compiled = model.compiled(_newton_formula, varying, upper, log_p)
    # Around 0 the axis of the whole line is time itself, whose unit may be tiny.
    solve(BoundFunction(compiled, [w, p], values), w, 0 if model.support == REAL_LINE else 1)
    return w if on_axis else times_at(model, w, values)


def times_at(model, w, values):
    """The time at each position."""
    return np.exp(w) if model.support == POSITIVE else along_axis(model, "time", w, values)


def _residual_formula(model, varying, upper, log_p):
    def trace():
        values = parameter_inputs(varying, 2)
        law = law_at_point(model, column(0), values, True)
        log_jacobian = model.support.log_jacobian(column(0), *values)
        target = _tails(column(1), upper, log_p).log_odds
        return [law.log_odds, target, exp(law.log_logit_derivative + log_jacobian)]

    def finish(roots):
        log_odds, target, derivative = roots
        return [log_odds - target, error_of(log_odds) - 1e-12 * absolute(target), derivative]

    return trace, len(varying), 2 + sum(varying), finish


def is_quantile(model, w, p, values, bint upper=False, bint log_p=False):
    """Whether each position solves its equation, even after the worst that rounding may have done.

    A time outside the range of floating point passes if the root is outside it on that side.
    """
    compiled = model.compiled(_residual_formula, varying_in(values), upper, log_p)
    within = np.clip(w, LOG_LEAST_NORMAL, LOG_LARGEST)
    residual, error, derivative = BoundFunction(compiled, [within, p], values).run_all(3)
    with np.errstate(invalid="ignore"):
        is_root = abs(residual) + error < TOLERANCE
        if is_root.all():
            return is_root
        # A CDF can be so steep that no float has the right odds. Then the root must be close by.
        before, after = [BoundFunction(compiled, [within + shift, p], values).run_all(1)[0]
                         for shift in (-TOLERANCE, TOLERANCE)]
        is_steep = (abs(residual) + error < TOLERANCE * derivative) & ~(before > 0) & ~(after < 0)
        return is_root | is_steep | (residual * np.sign(within - w) > np.fmax(error, 0))


cdef solve(BoundFunction bound, double[::1] w, double least_size):
    """Newton's method on `w` in place, a block at a time, kept within a bracket.

    A bracket closes at a rounding error of its position, or of `least_size` if that is larger.
    """
    cdef Bracket brackets[BLOCK]
    cdef double results[2 * BLOCK]
    cdef double next_check = 0
    cdef Py_ssize_t block, start
    cdef int i, count, _round, unsolved
    with nogil:
        for block in range((w.shape[0] + BLOCK - 1) // BLOCK):
            poll(&next_check)
            start = block * BLOCK
            count = min(BLOCK, w.shape[0] - start)
            for i in range(count):
                brackets[i] = Bracket(-INFINITY, INFINITY, 2.0, NAN, INFINITY, least_size, False)
            for _round in range(300):
                bound.run(start, count, results, BLOCK, 2)
                unsolved = 0
                for i in range(count):
                    if not brackets[i].solved:
                        advance(&brackets[i], &w[start + i], results[i], results[BLOCK + i])
                        unsolved += not brackets[i].solved
                if not unsolved:
                    break
            for i in range(count):
                if not brackets[i].solved:
                    w[start + i] = NAN


cdef struct Bracket:
    double lower, upper, max_step
    double best, best_residual  # the point with the least residual so far
    double least_size
    bint solved


cdef void advance(Bracket* bracket, double* w, double residual, double step) noexcept nogil:
    """Take the Newton step if it is safe. Otherwise bisect the bracket, or widen the search."""
    cdef double here = w[0], target = here - step
    # A law has no value where it overflows, or outside its support. Both lie beyond the root.
    if residual != residual and bracket.best != bracket.best:  # look on each side in turn
        w[0] = -here if here > 0 else 0.25 - 1.2 * here
        if w[0] > LOG_LARGEST:
            w[0], bracket.solved = NAN, True
        return
    if residual != residual:
        residual = here - bracket.best
    elif (fabs(residual) < 1e-9 and fabs(step) < 1e-9 * fmax(1, fabs(here))
          or fabs(residual) < 1e-3 and target == here and step != 0):
        w[0], bracket.solved = target, True
        return
    elif fabs(residual) <= bracket.best_residual:
        bracket.best, bracket.best_residual = here, fabs(residual)
    if residual < 0:
        bracket.lower = here
    else:
        bracket.upper = here
    if bracket.lower >= LOG_LARGEST or bracket.upper <= LOG_SMALLEST:
        w[0], bracket.solved = INFINITY if residual < 0 else -INFINITY, True
    elif isfinite(bracket.upper - bracket.lower):
        if not (bracket.lower < target < bracket.upper and fabs(step) < 0.7 * bracket.max_step):
            target = 0.5 * (bracket.lower + bracket.upper)
        w[0], bracket.max_step = target, fabs(target - here)
        if bracket.upper - bracket.lower < 1e-15 * fmax(bracket.least_size, fabs(here)):
            w[0], bracket.solved = bracket.best, True
    else:
        if not (fabs(step) < bracket.max_step and target != here):
            target = here + (bracket.max_step if residual < 0 else -bracket.max_step)
            bracket.max_step *= 2
        w[0] = fmin(target, LOG_LARGEST)


cdef dict LAMBERT = {
    0: CompiledFunction(lambda: [lambertw_principal(column(0))], 0, 1),
    -1: CompiledFunction(lambda: [lambertw_lower(column(0))], 0, 1),
}


def lambertw(points, int branch):
    """Lambert's W on branch 0 or -1, and NaN outside the branch's domain."""
    return BoundFunction(LAMBERT[branch], [points], []).run_all(1)[0]
