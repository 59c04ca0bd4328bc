"""Saves fits, rankings and posteriors, and loads them again."""

import os
from typing import Any

import numpy as np

from pylife._assessment.comparison import CRITERIA, Ranking
from pylife._base import checks
from pylife._base.build import VERSION
from pylife._base.files import PathLike, expanded
from pylife._base.results import FrozenDict
from pylife._base.wording import shown
from pylife._bayes.densities import DefaultPrior
from pylife._bayes.result import Posterior, Setup, setup_of
from pylife._bayes.samplers import SamplerSettings
from pylife._bayes.target import Target
from pylife._core.optimisation.estimates import STATUSES
from pylife._data.sample import Sample
from pylife._estimation.problem import Problem
from pylife._estimation.result import Fit, iterations_of, name_of, problem_of
from pylife._estimation.specification import Specification
from pylife._presentation.storage import families, parts
from pylife._presentation.storage.archive import (
    Archive,
    StorageError,
    damaged,
    open_archive,
    write_archive,
)
from pylife._presentation.storage.parts import Arrays, Record, entry


def save(result: Fit | Ranking | Posterior, path: PathLike) -> None:
    """Write a fit, a ranking or a posterior to a file that every later release can `load`.

    The file holds the sample too. It is a zip archive of JSON and NumPy arrays, with no pickle,
    and takes the place of `path` only once it is whole. By custom its name ends in ".pylife".
    """
    arrays: Arrays = {}
    if isinstance(result, Fit):
        kind, record = "fit", _store_fit(result, "fit", arrays)
    elif isinstance(result, Ranking):
        kind, record = "ranking", _store_ranking(result, arrays)
    elif isinstance(result, Posterior):
        kind, record = "posterior", _store_posterior(result, arrays)
    else:
        raise ValueError(
            "result must come from pylife.fit, pylife.compare or pylife.posterior, not be a "
            f"{type(result).__name__}. Any other result writes its table with .export."
        )
    sample = parts.store_sample(result.sample, arrays)
    document = {"pylife": VERSION, "kind": kind, "sample": sample, kind: record}
    write_archive(path, document, arrays)


def load(path: PathLike) -> Any:
    """Return the `Fit`, `Ranking` or `Posterior` that `save` wrote, exact to the bit.

    Nothing is fitted again, and nothing in the file is run: a formula is parsed anew.

    Raises:
        ValueError: If the file is of another kind, damaged, or in a newer version of the format.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not {shown(path)}.")
    try:
        with open_archive(expanded(path)) as archive:
            document = archive.document
            kind = checks.choice("its kind", document.get("kind"), _LOADERS)
            sample = parts.load_sample(entry(document, "sample", dict), archive)
            return _LOADERS[kind](entry(document, kind, dict), sample, archive)
    except (ValueError, OSError, OverflowError, RecursionError) as error:
        raise StorageError(f"Cannot load {os.fspath(path)!r}: {error}") from None


def _store_fit(fit: Fit, folder: str, arrays: Arrays) -> Record:
    arrays |= {
        f"{folder}/params": np.array(list(fit.params.values())),
        f"{folder}/se": np.array(list(fit.se.values())),
        f"{folder}/cov": fit.cov,
        f"{folder}/loglik": np.array(fit.loglik),
        f"{folder}/objective": np.array(fit.objective),
    }
    problem = problem_of(fit)
    return {
        "family": families.store_specification(problem.specification),
        "method": fit.method,
        "fixed": fit.fixed,
        "start": problem.start,
        "starts": problem.start_count,
        "iterations": iterations_of(fit),
        "status": fit.status,
        "message": fit.message,
    }


def _load_fit(record: Record, sample: Sample, archive: Archive, folder: str = "fit") -> Fit:
    specification = families.load_specification(entry(record, "family", dict))
    problem = Problem.checked(
        specification,
        entry(record, "method", str),
        entry(record, "fixed", dict),
        entry(record, "start", dict | None),
        entry(record, "starts", int | None),
    )
    status, size = checks.choice("status", record.get("status"), STATUSES), len(specification.names)
    params, se = (archive.array(f"{folder}/{name}", (size,)) for name in ("params", "se"))
    if status != "failed":
        problem.require_method(sample)
        _require_in_range(specification, params)
    return Fit(
        family=specification.family,
        sample=sample,
        method=problem.method,
        params=specification.named(params.tolist()),
        se=specification.named(se.tolist()),
        cov=archive.array(f"{folder}/cov", (size, size)),
        loglik=archive.array(f"{folder}/loglik", ()).item(),
        objective=archive.array(f"{folder}/objective", ()).item(),
        status=status,
        message=entry(record, "message", str),
        fixed=problem.fixed,
        _problem=problem,
        _iterations=entry(record, "iterations", int) if "iterations" in record else 0,
    )


def _store_ranking(ranking: Ranking, arrays: Arrays) -> Record:
    ranked = enumerate(ranking.fits.values(), 1)
    fits = [_store_fit(fit, f"ranking/{rank}", arrays) for rank, fit in ranked]
    return {"criterion": ranking.criterion, "fits": fits}


def _load_ranking(record: Record, sample: Sample, archive: Archive) -> Ranking:
    ranked = enumerate(entry(record, "fits", list), 1)
    fits = [_load_fit(each, sample, archive, f"ranking/{rank}") for rank, each in ranked]
    by_name = FrozenDict({name_of(fit): fit for fit in fits})
    if not 0 < len(by_name) == len(fits):
        raise damaged("the ranking is empty or holds a family twice")
    return Ranking(sample, by_name, checks.choice("criterion", record.get("criterion"), CRITERIA))


def _store_posterior(post: Posterior, arrays: Arrays) -> Record:
    target, settings, mean_time, proposal = setup_of(post)
    arrays |= {
        "posterior/draws": np.stack(list(post.draws.values())),
        "posterior/loglik": post.loglik,
        "posterior/acceptance": np.stack(list(post.acceptance.values())),
        "posterior/proposal": proposal,
    }
    priors = {
        name: parts.store_prior(attached.prior, isinstance(attached, DefaultPrior))
        for name, attached in target.priors.items()
    }
    return {
        "family": families.store_specification(target.specification),
        "fixed": post.fixed,
        "priors": priors,
        "mean_time": mean_time,
        "sampler": settings.sampler,
        "warmup": settings.warmup,
        "thin": settings.thin,
        "seed": str(post.seed),  # it may have more digits than other readers of JSON keep
        "warnings": post.warnings,
    }


def _load_posterior(record: Record, sample: Sample, archive: Archive) -> Posterior:
    specification = families.load_specification(entry(record, "family", dict))
    target, remarks = _load_target(record, specification)
    draws = archive.array("posterior/draws", (len(specification.names), None, None))
    (_, chains, length), free = draws.shape, len(target.priors)
    checks.count("chains", chains)
    _require_in_range(specification, draws)
    acceptance = archive.array("posterior/acceptance", (free, chains))
    warmup, thin = entry(record, "warmup", int), entry(record, "thin", int)
    settings = SamplerSettings.checked(length, warmup, thin, entry(record, "sampler", str))
    mean_time = checks.positive("mean_time", record.get("mean_time"))
    proposal = archive.array("posterior/proposal", (chains, free, free))
    return Posterior(
        family=specification.family,
        sample=sample,
        draws=specification.named(draws),
        loglik=archive.array("posterior/loglik", (chains, length)),
        acceptance=FrozenDict(zip(target.priors, acceptance, strict=True)),
        fixed=target.problem.fixed,
        seed=checks.seed_value(int(entry(record, "seed", str))),
        warnings=(*parts.texts(record, "warnings"), *remarks),
        _setup=Setup(target, settings, mean_time, proposal),
    )


def _load_target(record: Record, specification: Specification) -> tuple[Target, list[str]]:
    """The priors, and a remark on each default that has changed since the file was saved."""
    stored = entry(record, "priors", dict)
    priors = {name: parts.load_prior(each) for name, each in stored.items()}
    own = {name: priors[name] for name, each in stored.items() if not entry(each, "default", bool)}
    target = Target.checked(specification, own, entry(record, "fixed", dict))
    if priors.keys() != target.priors.keys():
        raise damaged("the priors are not those of the free parameters")
    return target, [
        f"These draws were made when the default prior of {name} was {priors[name]}, not "
        f"{attached.prior} as shown."
        for name, attached in target.priors.items()
        if attached.prior != priors[name]
    ]


def _require_in_range(specification: Specification, values: np.ndarray) -> None:
    for coefficient, value in zip(specification.coefficients, values, strict=True):
        if np.any((value < coefficient.lower) | (value > coefficient.upper)):
            raise damaged(f"{coefficient.name} lies outside its range")


_LOADERS: dict[str, Any] = {
    "fit": _load_fit,
    "ranking": _load_ranking,
    "posterior": _load_posterior,
}
