"""The description of a Bayes estimator, for Monte Carlo studies."""

from dataclasses import dataclass

from pylife._base import checks
from pylife._bayes.losses import INTERVALS, checked_constant
from pylife._bayes.samplers import SamplerSettings
from pylife._bayes.target import PriorLike, checked_prior


@dataclass(frozen=True)
class Bayes:
    """A Bayes estimator for `pylife.simulate`, which runs one chain on each simulated sample.

    Attributes:
        prior: The priors, as for `pylife.posterior`.
        draws: How many draws the chain keeps.
        warmup: How many sweeps tune the sampler first, and are discarded.
        thin: Keep one sweep in this many.
        sampler: "joint" or "componentwise".
        loss: "squared", "entropy" or "linex".
        c: The constant of the entropy or LINEX loss.
        interval: "hpd" or "equal".
        label: The estimator's name in a study's table. By default it names the loss.
    """

    prior: PriorLike = None
    draws: int = 10_000
    warmup: int = 2_000
    thin: int = 1
    sampler: str = "joint"
    loss: str = "squared"
    c: float | None = None
    interval: str = "hpd"
    label: str | None = None

    def __post_init__(self) -> None:
        checks.choice("interval", self.interval, INTERVALS)
        if self.label is not None and not (isinstance(self.label, str) and self.label.strip()):
            raise ValueError(f"label must be some text to call it by, not {self.label!r}.")
        checked = {"prior": checked_prior(self.prior), "c": checked_constant(self.loss, self.c)}
        vars(self).update(checked, **vars(settings_of(self)))

    def __str__(self) -> str:
        return self.label or ("bayes" if self.c is None else f"bayes({self.loss}, c={self.c:g})")


def settings_of(bayes: Bayes) -> SamplerSettings:
    """Estimators with the same settings and prior can share their chains."""
    return SamplerSettings.checked(bayes.draws, bayes.warmup, bayes.thin, bayes.sampler)
