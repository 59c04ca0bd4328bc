# cython: boundscheck=False, cdivision=True, initializedcheck=False, wraparound=False
"""Random-walk Metropolis-Hastings on any objective, tuned during warm-up only.

Chains advance by batches of a few hundred steps. A batch's random numbers are drawn before it, and
its tuning and recording come after it, which leaves little to do between two evaluations. One
evaluation can serve several chains, and several steps of each: prefetching.pxd says how.

Like a search, a run first takes every value on trust. If rounding may have spoilt its outermost
draws, it is made again, guarded: with a check on every proposal.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, fabs
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from pylife._core.compiler.kernels cimport WIDTH
from pylife._core.interrupts cimport poll
from pylife._core.optimisation.linalg cimport Vector, dot
from pylife._core.optimisation.multistart cimport MultiStart
from pylife._core.optimisation.objectives cimport Objective, Samples, tolerance
from pylife._core.optimisation.terms cimport Lanes
from pylife._core.optimisation.transformed cimport Point, TransformedObjective
from pylife._core.optimisation.transforms cimport ParameterTransform
from pylife._core.sampling.lanes cimport LaneObjective
from pylife._core.sampling.prefetching cimport (
    LOG_POSTERIOR, LOGLIK, VALUES, decide, pad, predict_path, propose,
)
from pylife._core.sampling.prefetching cimport Prefetcher  # no-cython-lint: it is Chain's base
from pylife._core.sampling.proposals cimport (
    BATCH, PADDED_BATCH, Proposal, adapt, draw_moves, start_proposal,
)
from pylife._core.sampling.random_source cimport RandomSource

from pylife._core.sampling.lanes import InterleavedSamples

# A first state this far below the mode, for each dimension and two more, would waste the warm-up.
# It is moved towards the mode by the factor SHRINKAGE, at most ATTEMPTS times.
cdef double FIRST_DROP = 10, SHRINKAGE = 0.6
cdef int ATTEMPTS = 40
# Truncation subtracts terms, and past this ratio of the terms to their total no digits are left.
# It is higher than a search's, which compares with the count of events and needs derivatives too.
cdef double CANCELLATION = 1e10
# The outermost draws are sought among one in this many, and need a digit to spare.
cdef int CHECK_STRIDE = 8
cdef double SPARE_DIGIT = 10

cdef cppclass Chain(Prefetcher):
    Py_ssize_t row
    bint has_mode
    double event_count
    Proposal proposal
    vector[Py_ssize_t] accepted
    Py_ssize_t proposed, refused  # while guarded: all proposals, and good ones without digits


cdef class Chains:
    """One chain in each row. All is NaN where the posterior was not finite at any start.

    `draws` is (chains, parameters, draws), with each parameter's draws together in memory, and
    `loglik` is (chains, draws). `acceptance` has a rate for each free parameter. `proposal` is the
    Cholesky factor of the tuned steps, and `mode` the posterior mode, both in coordinates.
    `refused` is the share of proposals that might have been accepted, but had too few digits.
    """

    cdef readonly object draws, loglik, acceptance, proposal, mode, refused
    cdef double[::1] refused_view
    cdef double[:, :, ::1] records, proposal_view
    cdef double[:, ::1] acceptance_view, mode_view

    def __init__(self, Py_ssize_t count, int size, int dimension, Py_ssize_t draws):
        self.records = records = np.empty((1 + size, count, draws))
        self.loglik, self.draws = records[0], records[1:].swapaxes(0, 1)
        self.acceptance_view = self.acceptance = np.full((count, dimension), NAN)
        self.proposal_view = self.proposal = np.full((count, dimension, dimension), NAN)
        self.mode_view = self.mode = np.full((count, dimension), NAN)
        self.refused_view = self.refused = np.zeros(count)


@cython.final
cdef class Sampler:
    """Samples the posterior of a log-likelihood under the priors of a transform.

    A sweep is one joint step, or one step in each coordinate if `componentwise`. `report`, if
    given, is called now and then with the number of sweeps made since the last call.
    """

    cdef ParameterTransform transform
    cdef TransformedObjective function
    cdef MultiStart multistart
    cdef LaneObjective lanes
    cdef RandomSource source
    cdef Chains result
    cdef int size, dimension, steps_per_sweep, count, width
    cdef Py_ssize_t warmup, draws, thin, unreported
    cdef bint componentwise
    cdef object report
    cdef double next_check
    cdef vector[Chain] chains
    cdef double[:, :, ::1] buffers  # the states before a batch, then one for each evaluation
    cdef double[:, ::1] constants  # the transform's inputs by lane, apart from the coordinates
    cdef vector[const double*] inputs

    def __init__(self, Objective objective, ParameterTransform transform, *, Py_ssize_t warmup,
                 Py_ssize_t draws, Py_ssize_t thin=1, bint componentwise=False, report=None):
        self.transform, self.size, self.dimension = transform, transform.size, transform.dimension
        self.function = TransformedObjective(objective, transform)
        self.multistart = MultiStart(self.function)
        self.chains.resize(WIDTH)
        self.buffers = np.empty((1 + BATCH, VALUES + self.size + self.dimension, WIDTH))
        self.constants = np.empty((transform.inputs.size(), WIDTH))
        for i in range(self.constants.shape[0]):
            self.inputs.push_back(&self.constants[i, 0])
        self.componentwise, self.report = componentwise, report
        self.steps_per_sweep = self.dimension if componentwise else 1
        if self.steps_per_sweep > BATCH:
            raise ValueError(f"the componentwise sampler takes at most {BATCH} free parameters")
        self.warmup, self.draws, self.thin = warmup, draws, thin

    def run(self, Samples samples, const double[:] log_times, const double[:, ::1] starts,
            bit_generator, double dispersion=0):
        """A chain for each log of a typical time: on each of the samples, or all on the only one.

        With None for `samples`, all are on the objective as it stands, which may be of any kind.
        The mode is sought from `starts`. A chain then begins at a normal draw around it, whose
        spread is `dispersion` times what the curvature there suggests.
        """
        cdef Py_ssize_t row = 0, total = log_times.shape[0]
        if starts.shape[1] != self.dimension or samples and samples.count not in (1, total):
            raise ValueError("the typical times or the starts have the wrong shape")
        objective = self.function.objective
        self.lanes = InterleavedSamples(objective, samples) if samples else LaneObjective(objective)
        self.result = Chains(total, self.size, self.dimension, self.draws)
        self.source = RandomSource(bit_generator)
        while row < total:
            self.lanes.plan(row, total - row)
            self.count, self.width = self.lanes.chain_count, self.lanes.width
            with bit_generator.lock, nogil:
                self.function.is_guarded = False
                self.run_group(row, log_times, starts, dispersion)
                if not self.draws_have_digits():
                    self.function.is_guarded = True
                    self.run_group(row, log_times, starts, dispersion)
            row += self.count
        self.flush()
        return self.result

    cdef int run_group(self, Py_ssize_t row, const double[:] log_times,
                       const double[:, ::1] starts, double dispersion) except -1 nogil:
        """Run the chains that share an evaluation. The last takes any lanes that are left over."""
        cdef Chain* chain
        cdef Py_ssize_t sweep = 0, last = self.warmup + self.draws * self.thin
        cdef int c, sweeps, depth = self.width // self.count
        for c in range(self.count):
            chain = &self.chains[c]
            chain.row, chain.lane = row + c, c * depth
            chain.depth = depth if c + 1 < self.count else self.width - chain.lane
            self.lanes.load(chain.row, chain.lane, chain.depth)
            self.transform.inputs[0] = log_times[chain.row]
            self.spread(chain, self.transform.inputs.data(), 1, self.constants)
            self.begin(chain, starts, dispersion)
        while sweep < last:
            sweeps = min(BATCH // self.steps_per_sweep, last - sweep)
            if sweep < self.warmup:  # early batches are short, so that tuning takes effect soon
                sweeps = min(sweeps, 4 + sweep // 4, self.warmup - sweep)
            self.run_batch(sweeps * self.steps_per_sweep)
            for c in range(self.count):
                if self.chains[c].has_mode:
                    self.finish_batch(&self.chains[c], sweep, sweeps)
            sweep += sweeps
            if not self.function.is_guarded:  # or they have been reported once already
                self.unreported += sweeps * self.count
        for c in range(self.count):
            if self.chains[c].has_mode:
                self.describe(&self.chains[c])
        return 0

    cdef void spread(self, const Chain* chain, const double* values, Py_ssize_t stride,
                     double[:, ::1] rows) noexcept nogil:
        """Put a value for each row in all of a chain's lanes, which repeat after `width`."""
        cdef int lane, i
        for lane in range(WIDTH):
            if 0 <= lane % self.width - chain.lane < chain.depth:
                for i in range(rows.shape[0]):
                    rows[i, lane] = values[i * stride]

    cdef int begin(self, Chain* chain, const double[:, ::1] starts,
                   double dispersion) except -1 nogil:
        """Start a chain near the mode of the loaded objective, if there is one."""
        cdef int m = self.dimension, a, _attempt
        cdef Point mode, start
        cdef Vector normals = Vector(m), u = Vector(m)
        chain.origins.assign(m * PADDED_BATCH, 0)
        chain.ends.assign(m * PADDED_BATCH, 0)
        chain.accepted.assign(m, 0)
        memset(chain.predictions, 0, sizeof(chain.predictions))
        chain.state = &self.buffers[0, 0, chain.lane]
        chain.event_count, chain.proposed, chain.refused = self.function.objective.event_count, 0, 0
        chain.has_mode = self.multistart.maximise(starts, &mode)
        if not chain.has_mode:
            for a in range(self.buffers.shape[1]):
                chain.state[a * WIDTH] = 0
            for a in range(1 + self.size):
                self.result.records[a, chain.row, :] = NAN
            return 0
        start_proposal(&chain.proposal, m, mode.curvature, self.componentwise, self.warmup)
        self.source.normals(normals.data(), m)
        for _attempt in range(ATTEMPTS):
            for a in range(m):
                u[a] = mode.u[a] + dispersion * dot(a + 1, chain.proposal.factor[a], normals.data())
            self.function.evaluate(u, &start, 0)
            if start.value > mode.value - FIRST_DROP * (m + 2):
                break
            dispersion *= SHRINKAGE
        chain.state[LOG_POSTERIOR * WIDTH] = start.value
        chain.state[LOGLIK * WIDTH] = start.value - self.transform.log_prior
        for a in range(self.size):
            chain.state[(VALUES + a) * WIDTH] = self.transform.values[a]
        for a in range(m):
            chain.state[(VALUES + self.size + a) * WIDTH] = u[a]
            self.result.mode_view[chain.row, a] = mode.u[a]
        return 0

    cdef int run_batch(self, int steps) except -1 nogil:
        cdef double* buffer
        cdef int c, evaluations = 0, slowest = 0
        for c in range(self.count):
            self.prepare(&self.chains[c], steps)
        while slowest < steps:
            if evaluations % 32 == 0 and poll(&self.next_check):
                with gil:
                    self.flush()
            evaluations += 1
            buffer = &self.buffers[evaluations, 0, 0]
            self.evaluate(buffer)
            slowest = steps
            for c in range(self.count):
                slowest = min(slowest, decide(&self.chains[c], buffer, steps))
        return 0

    cdef int prepare(self, Chain* chain, int steps) except -1 nogil:
        """Draw a batch's random numbers."""
        cdef double predicted_drops[BATCH]
        chain.step = 0 if chain.has_mode else steps
        if chain.has_mode:
            draw_moves(&chain.proposal, self.source, steps, chain.ends.data(), predicted_drops)
            self.source.exponentials(chain.neg_log_uniforms, steps)
            if chain.depth > 1:
                predict_path(chain, self.dimension, steps, predicted_drops)
        pad(chain, steps)
        return 0

    cdef inline int evaluate(self, double* buffer) except -1 nogil:
        """Fill a buffer with each chain's next proposals, and all that follows from them."""
        cdef Lanes logliks, absolute_sums, totals
        cdef double* coordinates
        cdef Py_ssize_t a, c, i, first = VALUES + self.size
        for a in range(self.dimension):
            for c in range(self.count):
                propose(&self.chains[c], buffer, first + a, a)
            coordinates = buffer + (first + a) * WIDTH
            for i in range(self.width, WIDTH):
                coordinates[i] = coordinates[i - self.width]
            self.inputs[1 + self.transform.index[a]] = coordinates
        cdef const double** values = self.transform.apply_lanes(self.inputs.data())
        self.lanes.evaluate(values, logliks, absolute_sums)
        for i in range(self.size):
            memcpy(buffer + (VALUES + i) * WIDTH, values[i], sizeof(Lanes))
        memcpy(totals, values[self.size], sizeof(Lanes))  # the log prior
        for i in range(WIDTH):
            totals[i] += logliks[i]
            totals[i] = (totals[i] if (totals[i] < INFINITY) & (
                absolute_sums[i] <= CANCELLATION * (fabs(logliks[i]) + 1)) else -INFINITY)
        memcpy(buffer + LOG_POSTERIOR * WIDTH, totals, sizeof(Lanes))
        memcpy(buffer + LOGLIK * WIDTH, logliks, sizeof(Lanes))
        return self.guard(values, buffer) if self.function.is_guarded else 0

    cdef int guard(self, const double** values, double* buffer) except -1 nogil:
        """Refuse the proposals in a buffer whose log-likelihood has too few digits."""
        cdef Lanes logliks, errors
        cdef double* proposals = buffer + LOG_POSTERIOR * WIDTH
        cdef Chain* chain
        cdef int c, lane
        self.lanes.check(values, logliks, errors)
        for c in range(self.count):
            chain = &self.chains[c]
            chain.proposed += chain.depth
            for lane in range(chain.lane, chain.lane + chain.depth):
                errors[lane] += fabs(logliks[lane] - buffer[LOGLIK * WIDTH + lane])
                if not errors[lane] <= tolerance(logliks[lane], chain.event_count):
                    chain.refused += proposals[lane] + errors[lane] > chain.state[0] - 1
                    proposals[lane] = -INFINITY
        return 0

    cdef bint draws_have_digits(self) except -1 nogil:
        """Check the draws at which each chain's log-likelihood and parameters are extreme."""
        cdef double[:, ::1] states = self.buffers[1, <int>LOGLIK : VALUES + self.size]
        cdef vector[const double*] values
        cdef Lanes logliks, errors
        cdef const Chain* chain
        cdef Py_ssize_t draw, stride = self.result.records.shape[1] * self.draws
        cdef int extreme, c, i, lane
        for i in range(self.size):
            values.push_back(&states[1 + i, 0])
        for extreme in range(2 * (1 + self.size)):
            for c in range(self.count):
                chain = &self.chains[c]
                draw = outermost(&self.result.records[extreme // 2, chain.row, 0], self.draws,
                                 1 if extreme % 2 else -1)
                self.spread(chain, &self.result.records[0, chain.row, draw], stride, states)
            self.lanes.check(values.data(), logliks, errors)
            for c in range(self.count):
                chain, lane = &self.chains[c], self.chains[c].lane
                if chain.has_mode and not (
                        SPARE_DIGIT * errors[lane] <= tolerance(logliks[lane], chain.event_count)):
                    return False
        return True

    cdef void finish_batch(self, Chain* chain, Py_ssize_t first_sweep, int sweeps) noexcept nogil:
        """Retrace the batch just run, to tune the proposal by it or to record its draws."""
        cdef int i
        if first_sweep < self.warmup:
            self.tune(chain, sweeps * self.steps_per_sweep)
        else:
            self.record(chain, first_sweep - self.warmup, sweeps)
        for i in range(self.buffers.shape[1]):
            self.buffers[0, i, chain.lane] = chain.state[i * WIDTH]
        chain.state = &self.buffers[0, 0, chain.lane]

    cdef void tune(self, Chain* chain, int steps) noexcept nogil:
        cdef const double* coordinates = &self.buffers[0, VALUES + self.size, chain.lane]
        cdef Vector u = Vector(self.dimension)
        cdef int step, a
        for step in range(steps):
            coordinates += chain.jumps[step]
            for a in range(self.dimension):
                u[a] = coordinates[a * WIDTH]
            adapt(&chain.proposal, u.data(), step % self.steps_per_sweep, chain.jumps[step] != 0)

    cdef void record(self, Chain* chain, Py_ssize_t done, int sweeps) noexcept nogil:
        """Keep the draws of some sweeps, which follow `done` others since the warm-up."""
        cdef const double* state = &self.buffers[0, <int>LOGLIK, chain.lane]
        cdef const int* jumps = chain.jumps
        cdef double* draw = &self.result.records[0, chain.row, done // self.thin]
        cdef Py_ssize_t stride = self.result.records.shape[1] * self.draws
        cdef Py_ssize_t wait = self.thin - done % self.thin, _sweep, i
        for _sweep in range(sweeps):
            for i in range(self.steps_per_sweep):
                state += jumps[i]
                chain.accepted[i] += jumps[i] != 0
            jumps, wait = jumps + self.steps_per_sweep, wait - 1
            if wait == 0:
                for i in range(1 + self.size):
                    draw[i * stride] = state[i * WIDTH]
                draw, wait = draw + 1, self.thin

    cdef void describe(self, const Chain* chain) noexcept nogil:
        """Fill in the acceptance rates and the tuned proposal of a chain that has ended."""
        cdef int a, b
        self.result.refused_view[chain.row] = <double>chain.refused / max(chain.proposed, 1)
        for a in range(self.dimension):
            self.result.acceptance_view[chain.row, a] = (
                <double>chain.accepted[a % self.steps_per_sweep] / (self.draws * self.thin))
            for b in range(self.dimension):
                self.result.proposal_view[chain.row, a, b] = (
                    (a == b) * chain.proposal.scales[a] if self.componentwise else
                    chain.proposal.scales[0] * chain.proposal.factor[a][b] if b <= a else 0)

    cdef flush(self):
        if self.report is not None:
            self.report(self.unreported)
        self.unreported = 0


cdef Py_ssize_t outermost(const double* draws, Py_ssize_t count, double sign) noexcept nogil:
    """The place of about the highest draw, or with a negative sign the lowest."""
    cdef Py_ssize_t best = 0, i = 0
    while i < count:
        if sign * draws[i] > sign * draws[best]:
            best = i
        i += CHECK_STRIDE
    return best
