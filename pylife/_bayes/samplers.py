"""Runs the core's samplers: several chains on one sample, or one chain on each of many."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.parallel import ThreadTeam
from pylife._base.progress import progress_bar
from pylife._bayes.mixing import MIN_DRAWS
from pylife._bayes.target import Target
from pylife._core.optimisation.search import Search
from pylife._core.optimisation.transforms import ParameterTransform
from pylife._core.sampling.metropolis import Chains, Sampler
from pylife._data.rows import Rows
from pylife._data.sample import Sample, row_count, rows_of
from pylife._estimation import large
from pylife._estimation.labels import Labels
from pylife._estimation.thinning import thinned

SAMPLERS = ("joint", "componentwise")
LANES = 8  # the core runs up to this many chains at once, on one thread
_DISPERSION = 2.0  # chains start this many posterior standard deviations around a mode
_MINOR_MODE = math.log(100)  # a mode with less than 1% of the best one's mass gets no chain
_FAR_BELOW = 15.0  # a mode whose log density is this much lower has no mass, however wide
_SAME_END = 0.01  # local searches that all end this close in every coordinate have found one mode
# On so few rows, chains are faster in the vector lanes of one thread than on a thread each.
_FEW_ROWS = 128
_MOST_SWEEPS = 2**62  # the core counts in 64 bits


@dataclass(frozen=True)
class SamplerSettings:
    """How long a chain runs, and how it moves."""

    draws: int
    warmup: int
    thin: int = 1
    sampler: str = "joint"

    @classmethod
    def checked(cls, draws: int, warmup: int, thin: int, sampler: str) -> SamplerSettings:
        return cls(
            checks.count("draws", draws, MIN_DRAWS),
            checks.count("warmup", warmup, 0),
            checks.count("thin", thin),
            checks.choice("sampler", sampler, SAMPLERS),
        )

    @property
    def sweeps(self) -> int:
        return self.warmup + self.draws * self.thin

    def require_room(self, chains: int, numbers_per_draw: int) -> None:
        """Refuse at once a run that could not be stored, or never end."""
        checks.require_memory(
            8 * numbers_per_draw * chains * self.draws,
            f"{chains:,} chains of {self.draws:,} draws",
            "Ask for fewer draws, and raise thin to run as long.",
        )
        if self.sweeps > _MOST_SWEEPS:
            raise ValueError(f"warmup + draws * thin is {self.sweeps:,}, which would never end.")

    def core(
        self, target: Target, log_time: float, report: Callable[[int], object] | None = None
    ) -> Sampler:
        """A new sampler, for one thread."""
        return Sampler(
            target.specification.objective("mle"),
            target.transform(log_time),
            warmup=self.warmup,
            draws=self.draws,
            thin=self.thin,
            componentwise=self.sampler == "componentwise",
            report=report,
        )


def chain_for_each(
    target: Target, settings: SamplerSettings, rows: Rows, bits: np.random.BitGenerator
) -> Chains:
    """One chain from the mode of each sample of a batch, in one call to the core.

    The result's `draws` is (samples, parameters, draws), and NaN for a sample whose posterior is
    nowhere finite. The chains take their random numbers from `bits` in turn. The batch must be of
    one sample unless the specification `shares_starts`.
    """
    assert len(rows.lower) == 1 or target.specification.shares_starts
    target = target.bounded_by(rows)
    samples = rows.for_core()
    log_times = np.log(samples.typical_time())
    settings.require_room(len(log_times), len(target.specification.names) + 1)
    middle = float(np.median(log_times))
    starts = target.starts(target.transform(middle), rows.take(0))
    chains = settings.core(target, middle).run(samples, log_times, starts, bits)
    if target.problem.reference is not None:
        _keep_labels(target.labels(target.problem.reference), chains)
    return chains


def _keep_labels(labels: Labels, chains: Chains) -> None:
    for draws in chains.draws:
        labels.keep_in_values(draws)


class PosteriorSampler:
    """Finds the modes of one sample's posterior, and runs chains that start around each in turn."""

    def __init__(self, target: Target, sample: Sample) -> None:
        rows = rows_of(sample)
        target = target.bounded_by(rows)
        self.target, self.unit = target, float(rows.typical_time())
        self._rows, self._log_time = rows, math.log(self.unit)
        transform = target.transform(self._log_time)
        objective = target.problem.objective(rows)
        search = Search(objective, transform, large.is_large(target.problem, rows.size))
        ends, maxima = search.explore(self._starts(sample, transform))
        if not np.isfinite(maxima).any():
            raise ValueError(
                f"The sample is impossible under {target.specification.name} at every value tried "
                "that the priors allow. Check prior and fixed against the unit of the times."
            )
        self.passed_spurious = False
        if len(target.specification.components) > 1:
            is_spurious = [objective.is_spurious(transform.parameters_at(end)) for end in ends]
            if np.isfinite(regular := np.where(is_spurious, -np.inf, maxima)).any():
                self.passed_spurious, maxima = maxima.max() > regular.max() + _MINOR_MODE, regular
        self._labels = target.labels(
            target.in_order(transform.parameters_at(ends[maxima.argmax()]))
        )
        self.modes = self._distinct_modes(self._relabelled(ends, transform), maxima)

    def chains(
        self,
        settings: SamplerSettings,
        count: int,
        seed: int,
        workers: int | None,
        progress: bool | None,
    ) -> list[Chains]:
        """Run the chains, in groups that each have a mode and a random stream of their own."""
        shares = [len(range(first, count, len(self.modes))) for first in range(len(self.modes))]
        most = LANES if self._rows.size <= _FEW_ROWS else 1
        groups = [
            (mode, min(most, share - done))
            for mode, share in zip(self.modes, shares, strict=True)
            for done in range(0, share, most)
        ]
        streams, lock = checks.seed_sequence(seed).spawn(len(groups)), threading.Lock()
        with (
            progress_bar(count * settings.sweeps, "Sampling", progress) as advance,
            ThreadTeam(workers) as team,
        ):

            def report(sweeps: int) -> None:
                with lock:
                    advance(sweeps)

            def run(number: int) -> Chains:
                bits = np.random.SFC64(streams[number])
                chains = self._group(settings, *groups[number], bits, report)
                _keep_labels(self._labels, chains)
                return chains

            return team.map(run, range(len(groups)))

    def _group(
        self,
        settings: SamplerSettings,
        start: FloatArray,
        count: int,
        bits: np.random.BitGenerator,
        report: Callable[[int], object] | None = None,
    ) -> Chains:
        sampler = settings.core(self.target, self._log_time, report)
        log_times = np.array([self._log_time] * count)
        return sampler.run(self._rows.for_core(), log_times, start[None], bits, _DISPERSION)

    def _starts(self, sample: Sample, transform: ParameterTransform) -> FloatArray:
        if not large.is_large(self.target.problem, size := row_count(sample)):
            return self.target.starts(transform, self._rows)
        subsample = thinned(sample, large.SUBSAMPLE_SIZES[-1])
        found, _ = large.promising_starts(self.target.problem, transform, subsample, size)
        return np.vstack([found, *self.target.prior_starts(transform)[:2]])

    def _relabelled(self, ends: FloatArray, transform: ParameterTransform) -> FloatArray:
        """The ends under the highest one's labels, so that a mode is not counted once for each."""
        if self._labels.allowed:
            before = np.array([transform.parameters_at(end) for end in ends])
            after = before.copy()
            self._labels.keep_in_values(after.T)
            for row in np.flatnonzero((after != before).any(axis=1)):
                ends[row] = transform.coordinates(self.target.specification.named(after[row]))
        return ends

    def _distinct_modes(self, ends: FloatArray, maxima: FloatArray) -> list[FloatArray]:
        """The ends that are different modes and hold some mass, with the heaviest first."""
        order = (-maxima).argsort(kind="stable")
        order = order[maxima[order] > maxima[order[0]] - _FAR_BELOW]
        if abs(ends[order] - ends[order[0]]).max() < _SAME_END:
            return [ends[order[0]]]
        found: list[tuple[float, FloatArray, FloatArray]] = []

        def is_known(point: FloatArray) -> bool:  # within one proposal step of a mode found
            return any(np.linalg.norm(whiten @ (point - mode)) < 1 for _, mode, whiten in found)

        for row in order:
            if is_known(ends[row]):
                continue
            # An untuned proposal has the shape of the mode, which gives Laplace's estimate of mass.
            untuned = SamplerSettings(draws=1, warmup=0)
            probe = self._group(untuned, ends[row], 1, np.random.PCG64(0))
            mode, factor = probe.mode[0], probe.proposal[0]
            if not is_known(mode):
                log_mass = maxima[row] + np.log(np.diag(factor)).sum()
                found.append((log_mass, mode, np.linalg.inv(factor)))
        found.sort(key=lambda entry: -entry[0])
        return [mode for log_mass, mode, _ in found if log_mass > found[0][0] - _MINOR_MODE]
