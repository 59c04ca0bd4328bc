"""Runs both sides on the same data."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pylife
from pylife._base import checks as arguments
from pylife._bayes.target import PriorLike
from pylife._data.sample import as_sample
from pylife._estimation.problem import Problem
from r_bridge import _adequacy, _bayes, _session
from r_bridge._case import Case
from r_bridge._lambert import check_lambert
from r_bridge._maxlik import check_maxlik
from r_bridge._report import Report, ReportSection

# The R package that each check cannot do without.
_PACKAGES = {"mle": "maxLik", "mps": "maxLik", "coda": "coda", "sampler": "coda", "lamW": "lamW"}
CHECKS = (*_PACKAGES, "AdequacyModel")


def check(
    data: Any,
    family: pylife.Family | str,
    checks: Iterable[str] | str = CHECKS,
    *,
    fixed: Mapping[str, float] | None = None,
    prior: PriorLike = None,
    draws: int = 2_500,
    seed: arguments.Seed = 1,
) -> Report:
    """Run pylife and R on the same data, and return each quantity with a verdict.

    Args:
        data: A `Sample`, failure times, a file, or the name of a bundled data set.
        family: A named family, or its name.
        checks: Any of "mle" and "mps" (against maxLik), "coda", "sampler" (our posterior against
            one sampled in R), "lamW" and "AdequacyModel". The default is all.
        fixed: Parameters that both sides hold, by name, at these values.
        prior: As in `pylife.posterior`, but a parameter without one gets a firm prior.
        draws: How many draws each of the four chains keeps, on each side.
        seed: Makes the draws repeatable.

    Raises:
        RUnavailableError: If R, rpy2 or a package is missing; the message says what to install.
        ValueError: For bad input, or a family that has no R side.
    """
    chosen = _chosen(checks)
    problem = Problem.checked(family, fixed=fixed)
    case = Case(_sample(data), problem.specification.family, problem.fixed)
    draws, seed = arguments.count("draws", draws, minimum=100), arguments.seed_value(seed)
    if not case.free:
        raise ValueError("fixed holds every parameter, which leaves nothing to estimate.")
    versions = _versions(chosen)
    if chosen & {"mle", "mps", "sampler"}:
        case.require_r_side()

    sections: list[ReportSection] = [check_maxlik(case, m) for m in ("mle", "mps") if m in chosen]
    if chosen & {"coda", "sampler"}:
        post = _bayes.draw_posterior(case, prior, draws, seed)
        if "coda" in chosen:
            sections.append(_bayes.check_coda(post))
        if "sampler" in chosen:
            sections.append(_bayes.check_sampler(case, post))
    if "lamW" in chosen:
        sections.append(check_lambert(case))
    if "AdequacyModel" in chosen:
        sections += _adequacy.check_adequacy(case)

    described = " ".join(filter(None, [str(case.sample), case.sample.source]))
    return Report(
        "\n".join([f"{case.family.name}: pylife against R", described, *filter(None, [versions])]),
        tuple(row for section in sections for row in section.rows),
        tuple(note for section in sections for note in section.notes),
    )


def _chosen(checks: Iterable[str] | str) -> set[str]:
    spelled = {name.lower(): name for name in CHECKS}
    names = (
        list(checks) if isinstance(checks, Iterable) and not isinstance(checks, str) else [checks]
    )
    if not names:
        raise ValueError(f"checks is empty. Give any of {', '.join(CHECKS)}.")
    return {arguments.choice("checks", spelled.get(str(n).lower(), n), CHECKS) for n in names}


def _sample(data: Any) -> pylife.Sample:
    if isinstance(data, str) and data.isidentifier() and not Path(data).is_file():
        return pylife.dataset(data)
    is_table = isinstance(data, str | os.PathLike) or hasattr(data, "columns")
    return pylife.read(data) if is_table else as_sample(data)


def _versions(chosen: set[str]) -> str:
    """R and the packages that will run, refusing at once if one is missing."""
    needed = dict.fromkeys(package for name, package in _PACKAGES.items() if name in chosen)
    found = [f"{package} {_session.require(package)}" for package in needed]
    if "AdequacyModel" in chosen and (version := _adequacy.installed_version()):
        found.append(f"AdequacyModel {version}")
    return ", ".join([f"R {_session.call('r_version_text')[0]}", *found]) if found else ""
