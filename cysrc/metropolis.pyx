# cython: boundscheck=False, cdivision=True, initializedcheck=False, wraparound=False
"""Random-walk Metropolis-Hastings in a chart's coordinates, tuned during warm-up only.

On a small sample a step is bound by latency, not arithmetic, so one evaluation serves several
proposals, one in each lane. Lanes go to different chains first. Spare ones take a chain's next
proposals, as they would be if those before were rejected, which most are. The chain is the same
as one that took its steps singly (Brockwell, 2006).
"""

import numpy as np

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY, NAN, fabs
from numpy.random cimport bitgen_t
from numpy.random.c_distributions cimport random_standard_exponential, random_standard_normal

from .charts cimport Chart
from .interrupts cimport poll
from .kernels cimport WIDTH
from .linalg cimport Row, dot
from .newton cimport Climber, Point
from .objectives cimport SampleObjective, Samples
from .proposals cimport Proposal, adapt, joint_move, start_proposal
from .terms cimport MAX_PARAMETERS, Lanes, Terms

# The fixed cost of an evaluation, in the units of Terms.cost: one simple operation on one row.
cdef double LATENCY = 4000
cdef double REJECTION = 0.7

# The random numbers of one step: the move, and how far the log posterior may fall.
cdef struct Luck:
    Row noise
    double allowance

cdef struct Chain:
    Py_ssize_t row, sweep, next_record, recorded
    int component, first_luck, lucks
    double log_posterior, loglik
    Row u, values, accepted
    Proposal proposal
    Luck luck[WIDTH]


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
    cdef Terms panel
    cdef Chart chart
    cdef Climber climber
    cdef Chains result
    cdef int dimension, steps_per_sweep
    cdef Py_ssize_t warmup, draws, thin, unreported
    cdef bint componentwise
    cdef object report
    cdef bitgen_t* random
    cdef double next_check
    cdef Chain chains[WIDTH]
    cdef double* coordinates[MAX_PARAMETERS]  # the lanes of each, among the chart's inputs

    def __init__(self, SampleObjective objective, Chart chart, *, Py_ssize_t warmup,
                 Py_ssize_t draws, Py_ssize_t thin=1, bint componentwise=False, report=None):
        self.objective, self.chart, self.climber = objective, chart, Climber(objective, chart)
        self.panel = Terms(objective.terms.model)
        self.dimension, self.componentwise, self.report = chart.dimension, componentwise, report
        self.steps_per_sweep = self.dimension if componentwise else 1
        self.warmup, self.draws, self.thin = warmup, draws, thin

    def run(self, Samples samples, const double[:] log_times, const double[:, ::1] starts,
            bit_generator, double dispersion=0):
        """A chain for each sample, given the log of a typical time of each.

        The mode is sought from `starts`. The chain then begins at a normal draw around it, whose
        spread is `dispersion` times what the curvature there suggests.
        """
        cdef Py_ssize_t row = 0
        cdef int count, width
        if log_times.shape[0] != samples.count or starts.shape[1] != self.dimension:
            raise ValueError("the typical times or the starts have the wrong shape")
        self.result = Chains(samples.count, self.chart.size, self.dimension, self.draws)
        self.random = <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
        self.objective.samples = samples
        while row < samples.count:
            self.objective.load(samples.rows(row))
            count, width = share_lanes(samples.count - row, self.objective.terms.cost())
            with bit_generator.lock, nogil:
                self.run_together(samples, log_times, starts, dispersion, row, count, width)
            row += count
        self.flush()
        return self.result

    cdef int run_together(self, Samples samples, const double[:] log_times,
                          const double[:, ::1] starts, double dispersion, Py_ssize_t first_row,
                          int count, int width) except -1 nogil:
        """Run `count` chains. Chain c has the lanes c, c + count, ... of the first `width`."""
        cdef Lanes inputs[MAX_PARAMETERS + 1]
        cdef Lanes loglik, magnitude, log_prior
        cdef const double** mapped
        cdef Py_ssize_t rounds = 0
        cdef int c, lane, i, running = 0, size = self.chart.size
        self.panel.clear()
        for c in range(count):
            self.objective.load(samples.rows(first_row + c))
            self.chart.set_log_time(log_times[first_row + c])
            running += self.begin(&self.chains[c], first_row + c, starts, dispersion)
            for lane in range(WIDTH):
                if lane % width % count == c:
                    for i in range(size + 1):
                        inputs[i][lane] = self.chart.inputs[i]
                    if lane < width:
                        self.panel.copy_to_lane(self.objective.terms, lane, width)
        self.panel.seal()
        for i in range(self.dimension):
            self.coordinates[i] = inputs[1 + self.chart.index[i]]

        while running:
            for c in range(count):
                if self.is_running(&self.chains[c]):
                    self.fill_lanes(&self.chains[c], c, count, width)
            for lane in range(width, WIDTH):
                for i in range(1, size + 1):
                    inputs[i][lane] = inputs[i][lane - width]
            mapped = self.chart.map_lanes(inputs)
            self.panel.evaluate_lanes(mapped, width, loglik, magnitude)
            for lane in range(width):
                # Past this size, the terms of a truncated likelihood have cancelled to noise.
                log_prior[lane] = (mapped[size][lane] if magnitude[lane] <= 1e10 * (
                    fabs(loglik[lane]) + 1) else -INFINITY)
            running = 0
            for c in range(count):
                lane = c
                while lane < width and self.is_running(&self.chains[c]):
                    if self.step(&self.chains[c], lane, mapped, loglik, log_prior):
                        break
                    lane += count
                running += self.is_running(&self.chains[c])
            rounds += 1
            if rounds % 16 == 0 and poll(&self.next_check):
                with gil:
                    self.flush()
        return 0

    cdef inline bint is_running(self, const Chain* chain) noexcept nogil:
        return chain.recorded < self.draws

    cdef int begin(self, Chain* chain, Py_ssize_t row, const double[:, ::1] starts,
                   double dispersion) except -1 nogil:
        """Start a chain near the mode of the loaded sample, and say if there is one."""
        cdef int m = self.dimension, a, _attempt
        cdef Point mode, start
        cdef Row noise
        cdef const double** mapped
        chain.row, chain.recorded = row, self.draws
        chain.sweep = chain.component = chain.first_luck = chain.lucks = 0
        chain.next_record = self.warmup + self.thin
        if not self.climber.best_of(starts, &mode):
            return False
        start_proposal(&chain.proposal, m, mode.curvature, self.componentwise, self.warmup)
        for a in range(m):
            self.result.mode_view[row, a] = mode.u[a]
            noise[a], chain.accepted[a] = random_standard_normal(self.random), 0
        for _attempt in range(40):  # a draw in a far tail would waste the warm-up
            for a in range(m):
                chain.u[a] = mode.u[a] + dispersion * dot(a + 1, chain.proposal.factor[a], noise)
            self.climber.evaluate(chain.u, &start, 0)
            if start.value > mode.value - 10 * (m + 2):
                break
            dispersion *= 0.6
        mapped = self.chart.map(chain.u, 0)
        for a in range(self.chart.size):
            chain.values[a] = mapped[a][0]
        chain.log_posterior, chain.loglik = start.value, start.value - mapped[self.chart.size][0]
        chain.recorded = 0
        return True

    cdef inline void fill_lanes(self, Chain* chain, int lane, int count, int width) noexcept nogil:
        """Put the chain's next proposals, all from where it stands, in its lanes."""
        cdef int place = chain.first_luck, component = chain.component, m = self.dimension, a
        cdef int ahead = 0
        cdef Luck* luck
        while lane < width:
            luck = &chain.luck[place]
            if ahead == chain.lucks:
                for a in range(1 if self.componentwise else m):
                    luck.noise[a] = random_standard_normal(self.random)
                luck.allowance = random_standard_exponential(self.random)
                chain.lucks += 1
            if self.componentwise:
                for a in range(m):
                    self.coordinates[a][lane] = chain.u[a]
                self.coordinates[component][lane] = (
                    chain.u[component] + chain.proposal.scales[component] * luck.noise[0])
                component = (component + 1) * (component + 1 < m)
            else:
                for a in range(m):
                    self.coordinates[a][lane] = (
                        chain.u[a] + joint_move(&chain.proposal, a, luck.noise))
            place, ahead, lane = (place + 1) & (WIDTH - 1), ahead + 1, lane + count

    cdef inline bint step(self, Chain* chain, int lane, const double** mapped, const double* loglik,
                          const double* log_prior) noexcept nogil:
        """Accept or reject the proposal in a lane, and say which."""
        cdef int a
        cdef double proposed = loglik[lane] + log_prior[lane]
        cdef double bar = chain.log_posterior - chain.luck[chain.first_luck].allowance
        cdef bint accepted = bar < proposed < INFINITY
        chain.first_luck, chain.lucks = (chain.first_luck + 1) & (WIDTH - 1), chain.lucks - 1
        if accepted:
            chain.log_posterior, chain.loglik = proposed, loglik[lane]
            for a in range(self.dimension):
                chain.u[a] = self.coordinates[a][lane]
            for a in range(self.chart.size):
                chain.values[a] = mapped[a][lane]
        if chain.sweep < self.warmup:
            adapt(&chain.proposal, chain.u, chain.component, accepted)
        else:
            chain.accepted[chain.component] += accepted
        chain.component += 1
        if chain.component == self.steps_per_sweep:
            chain.component, chain.sweep = 0, chain.sweep + 1
            self.unreported += 1
            if chain.sweep == chain.next_record:
                self.record(chain)
            if chain.sweep == self.warmup:  # later lanes were proposed with the untuned steps
                return True
        return accepted

    cdef inline void record(self, Chain* chain) noexcept nogil:
        cdef int a, b
        self.result.loglik_view[chain.row, chain.recorded] = chain.loglik
        for a in range(self.chart.size):
            self.result.draws_view[chain.row, a, chain.recorded] = chain.values[a]
        chain.recorded, chain.next_record = chain.recorded + 1, chain.next_record + self.thin
        if self.is_running(chain):
            return
        for a in range(self.dimension):
            self.result.acceptance_view[chain.row, a] = (
                chain.accepted[a % self.steps_per_sweep] / (self.draws * self.thin))
            for b in range(self.dimension):
                self.result.proposal_view[chain.row, a, b] = (
                    (a == b) * chain.proposal.scales[a] if self.componentwise else
                    chain.proposal.scales[0] * chain.proposal.factor[a][b] if b <= a else 0)

    cdef flush(self):
        if self.report is not None:
            self.report(self.unreported)
        self.unreported = 0


cdef (int, int) share_lanes(Py_ssize_t waiting, double cost) noexcept:
    """How many chains to run together, over how many lanes, for the most steps in a given time."""
    cdef int count, width, best_count = 1, best_width = 1
    cdef double rate, best = 1.05 / (LATENCY + cost)
    for width in (2, 4, 8):
        count = min(waiting, width)
        rate = count * (1 - REJECTION ** (width // count)) / (1 - REJECTION)
        rate /= LATENCY + width * cost
        if rate > best:
            best, best_count, best_width = rate, count, width
    return best_count, best_width
