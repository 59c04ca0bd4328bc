"""Our diagnostics against coda's, and our posterior against a sampler written in R."""

import math
import warnings
from typing import Any

import numpy as np

import pylife
from pylife._base.arrays import FloatArray
from pylife._bayes import diagnostics, mixing
from pylife._bayes.densities import GivenPrior
from pylife._bayes.result import free_draws, setup_of
from pylife._bayes.target import PriorLike, checked_prior
from r_bridge._case import Case
from r_bridge._report import NOT_COMPARABLE, R_FAILED, ReportSection
from r_bridge._session import NamedVector, RError, call

CHAINS = 4
# Both sides do the same arithmetic on the same draws, in sums of thousands of terms.
_SAME_DIAGNOSTIC = 1e-8
# Chance exceeds five standard errors once in two million, which leaves room for the errors
# being estimates themselves. They are too rough to use beyond the other two limits.
_STANDARD_ERRORS = 5
_LEAST_ESS = 100
_LARGEST_RHAT = 1.05
_PRIOR_SD = 0.5


def draw_posterior(case: Case, prior: PriorLike, draws: int, seed: int) -> pylife.Posterior:
    """Our posterior, with a prior of the bridge's own for each parameter that has none."""
    given = checked_prior(prior) or {}
    if not isinstance(given, pylife.priors.Prior):
        given = {name: _firm_prior(case, name) for name in case.free} | dict(given)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pylife.PylifeWarning)  # the report repeats them
        return pylife.posterior(
            case.sample, case.family, given, draws, chains=CHAINS, fixed=case.fixed, seed=seed
        )


def _firm_prior(case: Case, name: str) -> pylife.priors.Prior:
    """A prior under which both samplers mix. It serves to compare them, not for inference."""
    (allowed,) = case.ranges([name])
    lower, upper = allowed.lower, allowed.upper
    if math.isfinite(upper - lower):
        return pylife.priors.uniform(lower, upper)
    centre = (case.fit.params if case.fit.status == "converged" else case.starts[0])[name]
    if math.isfinite(lower):
        return pylife.priors.lognormal(round(math.log(centre), 1), _PRIOR_SD)
    return pylife.priors.normal(float(f"{centre:.2g}"), float(f"{case.unit(name):.2g}"))


def check_coda(post: pylife.Posterior) -> ReportSection:
    section, draws = ReportSection("coda"), free_draws(post)
    chains, thin = len(post.loglik), setup_of(post).settings.thin
    try:
        theirs = call("coda_diagnostics", draws=draws, chains=chains, thin=thin)
    except RError as error:
        return section.skip("diagnostics", f"coda stopped with an error: {error}.", R_FAILED)
    interval, table, scores = post.interval(), post.diagnostics(), post.geweke()
    their_scores = theirs["geweke"].reshape(chains, -1)
    labels = {"ess": "effectiveSize", "gelman": "gelman.diag", "gelman_upper": "gelman upper"}
    for i, name in enumerate(draws):
        for end in ("lower", "upper"):  # each end is one of the draws
            section.compare(f"HPD {end} {name}", interval.loc[name, end], theirs[end][i], 0)
        pairs = {f"{labels[key]} {name}": (table.loc[name, key], theirs[key][i]) for key in labels}
        for chain in range(chains):
            pairs[f"geweke {name} [{chain + 1}]"] = scores[name][chain], their_scores[chain, i]
        for label, (ours, value) in pairs.items():
            section.compare(label, ours, value, _SAME_DIAGNOSTIC * max(1, abs(value)))
    return section


def check_sampler(case: Case, post: pylife.Posterior) -> ReportSection:
    section = ReportSection("R sampler")
    priors: dict[str, Any] = dict(setup_of(post).target.priors)
    section.note(f"Both sides use {'; '.join(map(str, priors.values()))}; seed {post.seed}.")
    try:
        found = call(
            "sample_posterior",
            family=case.family.name,
            data=case.data,
            priors={name: _prior_for_r(case, prior) for name, prior in priors.items()},
            fixed=NamedVector(case.fixed),
            draws=post.loglik.shape[1],
            chains=CHAINS,
            seed=post.seed % (2**31 - 1),
        )
    except RError as error:
        return section.skip("posterior", f"R's sampler stopped with an error: {error}.", R_FAILED)
    ours = {name: _summary(chains) for name, chains in free_draws(post).items()}
    verdict = None
    for side, summaries, blame in [("R", found, R_FAILED), ("pylife", ours, NOT_COMPARABLE)]:
        mixed = (s["ess"] >= _LEAST_ESS and s["rhat"] <= _LARGEST_RHAT for s in summaries.values())
        if not all(mixed):
            verdict = blame
            section.note(f"{side}'s chains have not mixed. Ask for more draws or firmer priors.")
    for name in priors:
        for key in ("mean", "sd"):
            label, pair = f"{key} {name}", (ours[name][key], found[name][key])
            spread = np.hypot(ours[name][f"{key}_error"], found[name][f"{key}_error"])
            if verdict is None:
                section.compare(label, *pair, _STANDARD_ERRORS * spread)
            else:
                section.add(label, *pair, verdict)
    return section


def _prior_for_r(case: Case, given: GivenPrior) -> dict[str, Any]:
    (allowed,) = case.ranges([given.parameter.name])
    lower, upper = given.support[0], min(given.support[1], allowed.upper)
    has_centre = math.isfinite(lower) and given.centre > lower
    unit = given.centre - lower if has_centre else case.unit(given.parameter.name)
    form = {"name": given.prior.name, "params": NamedVector(given.prior.params)}
    return form | {"lower": lower, "upper": upper, "unit": unit}


def _summary(chains: FloatArray) -> dict[str, float]:
    """The figures of `summarise_chains` in bayes.R, for our draws."""
    size = np.abs(chains).max()
    sd = float(np.std(chains / size, ddof=1) * size)
    squares = np.square((chains - chains.mean()) / (sd or 1))
    return {
        "mean": float(chains.mean()),
        "sd": sd,
        "mean_error": diagnostics.mcse(chains),
        "sd_error": sd * diagnostics.mcse(squares) / 2,
        "ess": min(mixing.ess_bulk(chains), diagnostics.effective_size(squares)),
        "rhat": mixing.rhat(chains),
    }
