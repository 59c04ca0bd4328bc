# cython: boundscheck=False, cdivision=True
"""Random-walk Metropolis-Hastings in a chart's coordinates, tuned during warm-up only."""

import numpy as np

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY, NAN, fabs, sqrt
from numpy.random cimport bitgen_t
from numpy.random.c_distributions cimport random_standard_exponential, random_standard_normal

from .charts cimport Chart
from .interrupts cimport poll
from .linalg cimport Row, cholesky, dot, eigen
from .newton cimport Climber, Point
from .objectives cimport MAX_PARAMETERS, SampleObjective, Samples

# The middle of the 20-40% that the papers tune their component-wise walks to.
cdef double COMPONENT_ACCEPTANCE = 0.3
# The widest that the first proposal may be along a direction in which the mode is flat.
cdef double WIDEST = 3.0

cdef struct State:
    double log_posterior, loglik
    Row u, values

# Welford's running mean and sums of products.
cdef struct Moments:
    double count
    Row mean
    Row products[MAX_PARAMETERS]


cdef class Chains:
    """One chain in each row. All is NaN where the posterior was not finite at any start.

    `draws` is (chains, parameters, draws) and `loglik` is (chains, draws). `acceptance` has a
    rate for each free parameter. `proposal` is the Cholesky factor of the tuned steps, and `mode`
    the posterior mode, both in the chart's coordinates.
    """

    cdef readonly object draws, loglik, acceptance, proposal, mode
    cdef double[:, :, ::1] draws_view, proposal_view
    cdef double[:, ::1] loglik_view, acceptance_view, mode_view

    def __init__(self, Py_ssize_t count, int size, int dimension, Py_ssize_t draws):
        self.draws_view = self.draws = np.full((count, size, draws), NAN)
        self.loglik_view = self.loglik = np.full((count, draws), NAN)
        self.acceptance_view = self.acceptance = np.full((count, dimension), NAN)
        self.proposal_view = self.proposal = np.full((count, dimension, dimension), NAN)
        self.mode_view = self.mode = np.full((count, dimension), NAN)


@cython.final
cdef class Sampler:
    """Samples the posterior of a likelihood under the priors of a chart.

    A sweep is one joint step, or one step in each coordinate if `componentwise`. `report`, if
    given, is called now and then with the number of sweeps made since the last call.
    """

    cdef SampleObjective objective
    cdef Chart chart
    cdef Climber climber
    cdef int dimension
    cdef bint componentwise
    cdef Py_ssize_t warmup, draws, thin, unreported
    cdef object report
    cdef bitgen_t* random
    cdef double next_check
    cdef State state
    cdef Row scales, accepted
    cdef Row covariance[MAX_PARAMETERS]
    cdef Row factor[MAX_PARAMETERS]

    def __init__(self, SampleObjective objective, Chart chart, *, Py_ssize_t warmup,
                 Py_ssize_t draws, Py_ssize_t thin=1, bint componentwise=False, report=None):
        self.objective, self.chart, self.climber = objective, chart, Climber(objective, chart)
        self.dimension, self.componentwise, self.report = chart.dimension, componentwise, report
        self.warmup, self.draws, self.thin = warmup, draws, thin

    def run(self, Samples samples, const double[:] log_times, const double[:, ::1] starts,
            bit_generator, double dispersion=0):
        """A chain for each sample, given the log of a typical time of each.

        The mode is sought from `starts`. The chain then begins at a normal draw around it, whose
        spread is `dispersion` times what the curvature there suggests.
        """
        cdef Chains chains = Chains(samples.count, self.chart.size, self.dimension, self.draws)
        cdef Py_ssize_t row
        cdef Point mode
        if log_times.shape[0] != samples.count or starts.shape[1] != self.dimension:
            raise ValueError("the typical times or the starts have the wrong shape")
        self.random = <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
        self.objective.samples = samples
        with bit_generator.lock, nogil:
            for row in range(samples.count):
                self.objective.load(samples.rows(row))
                self.chart.set_log_time(log_times[row])
                if self.climber.best_of(starts, &mode):
                    self.begin(&mode, dispersion)
                    self.warm_up()
                    self.record(chains, row, &mode)
        self.flush()
        return chains

    cdef int evaluate(self, State* state) except -1 nogil:
        cdef const double** chart = self.chart.map(state.u, 0)
        cdef int i, size = self.chart.size
        for i in range(size):
            state.values[i] = chart[i][0]
        self.objective.evaluate(state.values, NULL, 0, &state.loglik)
        state.log_posterior = state.loglik + chart[size][0]
        # Past this, the terms of a truncated likelihood have cancelled to noise.
        if not self.objective.magnitude <= 1e10 * (fabs(state.loglik) + 1) < INFINITY:
            state.log_posterior = -INFINITY
        return 0

    cdef int begin(self, Point* mode, double dispersion) except -1 nogil:
        cdef int m = self.dimension, a, b, i
        cdef Row vectors[MAX_PARAMETERS]
        cdef Row curvatures, noise
        for a in range(m):
            self.scales[a] = (3.9 / sqrt(max(mode.curvature[a][a], WIDEST**-2))
                              if self.componentwise else 2.38 / sqrt(m))
        eigen(m, mode.curvature, curvatures, vectors)
        for a in range(m):
            noise[a] = random_standard_normal(self.random)
            for b in range(m):
                self.covariance[a][b] = 0
                for i in range(m):
                    self.covariance[a][b] += (
                        vectors[i][a] * vectors[i][b] / max(curvatures[i], WIDEST**-2))
        while not cholesky(m, self.covariance, self.factor):
            for a in range(m):
                self.covariance[a][a] *= 1 + 1e-12
        for i in range(40):  # a draw in a far tail is brought nearer: it would waste the warm-up
            for a in range(m):
                self.state.u[a] = mode.u[a] + dispersion * dot(a + 1, self.factor[a], noise)
            self.evaluate(&self.state)
            if self.state.log_posterior > mode.value - 10 * (m + 2):
                break
            dispersion *= 0.6
        return 0

    cdef inline int step(self, int a) except -1 nogil:
        """Propose a move, in coordinate a or jointly, and say whether it was accepted."""
        cdef State proposal
        cdef Row noise
        cdef int b
        for b in range(self.dimension):
            proposal.u[b] = self.state.u[b]
            if not self.componentwise:
                noise[b] = self.scales[0] * random_standard_normal(self.random)
                proposal.u[b] += dot(b + 1, self.factor[b], noise)
        if self.componentwise:
            proposal.u[a] += self.scales[a] * random_standard_normal(self.random)
        cdef double bar = self.state.log_posterior - random_standard_exponential(self.random)
        self.evaluate(&proposal)
        if not proposal.log_posterior > bar:
            return False
        self.state = proposal
        return True

    cdef int warm_up(self) except -1 nogil:
        """Tune the step sizes throughout, and a joint step's shape over windows that double."""
        cdef int m = self.dimension, a
        cdef double target = COMPONENT_ACCEPTANCE if self.componentwise else 0.234 + 0.206 / m
        cdef Py_ssize_t sweep, since = 0, window_end = self.warmup // 10
        cdef double rate
        cdef Moments moments
        moments.count = 0
        for sweep in range(self.warmup):
            since += 1
            rate = 4.0 / (since + 20)
            for a in range(m if self.componentwise else 1):
                self.scales[a] *= 1 + rate * (self.step(a) - target)
            self.tick()
            if self.componentwise or window_end > self.warmup:
                continue
            accumulate(m, &moments, self.state.u)
            if sweep + 1 == window_end:
                self.reshape(&moments)
                moments.count, since, window_end = 0, 0, 2 * window_end
        return 0

    cdef void reshape(self, const Moments* moments) noexcept nogil:
        """Blend a window's covariance with the last, which counts as 20 draws a parameter."""
        cdef int m = self.dimension, a, b
        cdef double kept = 20.0 * m
        cdef Row blended[MAX_PARAMETERS]
        cdef Row factor[MAX_PARAMETERS]
        for a in range(m):
            for b in range(a + 1):
                blended[a][b] = ((moments.products[a][b] + kept * self.covariance[a][b])
                                 / (moments.count + kept))
        if cholesky(m, blended, factor):
            for a in range(m):
                for b in range(a + 1):
                    self.covariance[a][b], self.factor[a][b] = blended[a][b], factor[a][b]

    cdef int record(self, Chains chains, Py_ssize_t row, const Point* mode) except -1 nogil:
        cdef int m = self.dimension, steps = m if self.componentwise else 1, a, b
        cdef Py_ssize_t draw, _sweep
        for a in range(m):
            self.accepted[a] = 0
        for draw in range(self.draws):
            for _sweep in range(self.thin):
                for a in range(steps):
                    self.accepted[a] += self.step(a)
                self.tick()
            chains.loglik_view[row, draw] = self.state.loglik
            for a in range(self.chart.size):
                chains.draws_view[row, a, draw] = self.state.values[a]
        for a in range(m):
            chains.mode_view[row, a] = mode.u[a]
            chains.acceptance_view[row, a] = self.accepted[a % steps] / (self.draws * self.thin)
            for b in range(m):
                chains.proposal_view[row, a, b] = (
                    (a == b) * self.scales[a] if self.componentwise else
                    self.scales[0] * self.factor[a][b] if b <= a else 0)
        return 0

    cdef inline int tick(self) except -1 nogil:
        self.unreported += 1
        if self.unreported % 32 == 0 and poll(&self.next_check):
            with gil:
                self.flush()
        return 0

    cdef flush(self):
        if self.report is not None:
            self.report(self.unreported)
        self.unreported = 0


cdef void accumulate(int m, Moments* moments, const double* u) noexcept nogil:
    cdef int a, b
    cdef Row before
    moments.count += 1
    for a in range(m):
        before[a] = u[a] - moments.mean[a] if moments.count > 1 else 0
        moments.mean[a] = u[a] - before[a] * (1 - 1 / moments.count)
        for b in range(a + 1):
            moments.products[a][b] = (
                moments.products[a][b] + before[a] * (u[b] - moments.mean[b])
                if moments.count > 1 else 0)
