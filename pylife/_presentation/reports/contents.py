"""What a report says about each kind of result, apart from its plots."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pylife._assessment.comparison import CRITERIA, Ranking
from pylife._base.build import Build
from pylife._base.lazy import pd
from pylife._base.results import printout_of
from pylife._base.wording import counted, listed
from pylife._bayes.losses import credible_interval
from pylife._bayes.result import Posterior, free_draws, setup_of
from pylife._data.sample import Sample, in_words
from pylife._estimation.problem import METHOD_NAMES
from pylife._estimation.result import Fit, name_of
from pylife._presentation.plotting.models import ranked_fits
from pylife._studies.result import Study, plan_of

_CLOSE = 2.0  # a difference in an information criterion that does not separate two models
_NOTABLE_CURE = 1e-3  # a smaller cure fraction goes unmentioned
_MOST_RIVALS = 4  # that a sentence names
_FIGURES = ("truth", "bias", "rmse", "length", "median_length", "coverage")
_COUNTS = "converged and intervals count the fits that converged, and those that gave an interval."


class TitledTable(NamedTuple):
    """A section of the page: a table, the text above and below it, and what made it."""

    title: str
    frame: pd.DataFrame
    above: Sequence[str] = ()
    below: Sequence[str] = ()
    seed: int | None = None
    workers: tuple[Build, ...] = ()


class Contents(NamedTuple):
    """The words and tables of a page. `inputs` say what the result was made from, unless empty."""

    title: str
    sentence: str
    inputs: Mapping[str, str]
    tables: list[TitledTable]
    warnings: list[str]


def contents_of(result: Any) -> Contents:
    if isinstance(result, Fit):
        return _of_fit(result)
    if isinstance(result, Ranking):
        return _of_ranking(result)
    if isinstance(result, Posterior):
        return _of_posterior(result)
    if isinstance(result, Study):
        return _of_study(result)
    raise ValueError(
        "result must come from pylife.fit, compare, posterior or simulate, not be a "
        f"{type(result).__name__}. Other results and tables go in extras."
    )


def _of_fit(fit: Fit) -> Contents:
    name, method = name_of(fit), METHOD_NAMES[fit.method]
    if fit.status == "failed":
        sentence = f"The {name} family could not be fitted to these data by {method}."
    else:
        sentence = f"Fitted by {method}, the {name} family has {_values(fit.params)}. "
        sentence += _median(fit)
        if fit.status != "converged":
            sentence += f" The fit has the status “{fit.status}”: see the warnings."
    frame, notes = fit.table(), printout_of(fit).paragraphs("warning")
    warnings = [] if fit.status == "converged" else [f"{name} ({fit.status}): {fit.message}"]
    if fit.status == "converged":
        frame = frame.join(fit.interval()[["lower", "upper"]])
        notes.insert(0, "lower and upper are 95% Wald limits on the log or logit scale.")
    tables = [TitledTable("Estimates", frame, below=notes)]
    return Contents(f"Fit of {name}", sentence, _facts(fit.sample), tables, warnings)


def _of_ranking(ranking: Ranking) -> Contents:
    printout = printout_of(ranking)
    shown, notes = printout.table(), printout.paragraphs("verdict", "warning")
    caveat = " ".join(note.text for note in printout.notes if note.kind == "verdict")
    split = list(shown).index(CRITERIA["hqic"]) + 1  # in one piece it is wider than a page
    parts = [
        TitledTable("Ranking", shown.iloc[:, :split], [printout.title]),
        TitledTable("Distances from the data", shown.iloc[:, split:-1]),
        TitledTable("Estimates", shown.iloc[:, -1:], below=notes),
    ]
    tables = [table for table in parts if not table.frame.empty]
    sentence, facts = _verdict(ranking, caveat), _facts(ranking.sample)
    return Contents("Comparison of families", sentence, facts, tables, printout.warnings)


def _verdict(ranking: Ranking, caveat: str) -> str:
    if not (ranked := ranked_fits(ranking)):
        return "No family gave a fit that can be ranked."
    best, criterion = ranked[0], CRITERIA[ranking.criterion]
    name, score = name_of(best), getattr(best, ranking.criterion)
    gaps = {name_of(fit): getattr(fit, ranking.criterion) - score for fit in ranked[1:]}
    regular = ranking.best_regular
    if math.isnan(score):
        first = caveat or f"{name} ranks first."
        sentence = f"The sample is too small for {criterion}. By AIC, {first}"
    elif caveat:
        sentence = f"By {criterion}, {caveat}"
    elif not gaps:
        sentence = f"The only family ranked is {name}, with {criterion} {score:.2f}."
    else:
        sentence = f"Of {len(ranking.fits)} families, {name} fits best by {criterion}."
    if regular is not None:  # the fit that the sentence named last
        sentence += f" {_median(regular)}"
    if close := [rival for rival, gap in gaps.items() if gap < _CLOSE]:
        rivals = listed(close) if len(close) <= _MOST_RIVALS else f"{len(close)} others"
        subject = name if caveat else "it"
        return f"{sentence} The data hardly separate {subject} from {rivals} (within {_CLOSE:g})."
    if gaps and not caveat:
        rival, gap = next(iter(gaps.items()))
        if math.isfinite(gap):
            sentence += f" The next, {rival}, is {gap:.1f} behind."
    return sentence


def _of_posterior(posterior: Posterior) -> Contents:
    name, printout = setup_of(posterior).target.specification.name, printout_of(posterior)
    warnings, sample = printout.warnings, posterior.sample
    settings = [line for line in printout.details if line != str(sample)]  # which is under Input
    medians = {key: float(np.median(draws)) for key, draws in free_draws(posterior).items()}
    sentence = f"Under the {name} family, the posterior medians are {_values(medians)}. "
    sentence += _posterior_median(posterior)
    if warnings:
        sentence += " Read the warnings before relying on this."
    tables = [
        TitledTable("Posterior", printout.table(), settings, printout.paragraphs("warning")),
        TitledTable("Checks of the chains", posterior.diagnostics()),
    ]
    return Contents(f"Posterior of {name}", sentence, _facts(sample), tables, warnings)


def _of_study(study: Study) -> Contents:
    first, table = plan_of(study).cells[0], study.table()
    inputs = {
        "Distributions": "\n".join(table["distribution"].unique()),
        "Schemes": "\n".join(table["scheme"].unique()),
        "Estimators": "\n".join(
            label if isinstance(how, str) else f"{label}: {how!r}"
            for label, how in first.estimators.items()
        ),
        "Tests": ", ".join(first.tests.names),
        "Replications": f"{study.replications:,} for each distribution and scheme",
    }
    sentence, tables = [], []
    if first.estimators:
        sentence.append(_study_verdict(table, first.recorded.level))
        flags = [name for name in ("unmixed", "dominant") if table[name].any()]
        columns = [*_FIGURES, "converged", "intervals", *flags]
        if "dominant" in flags:
            columns.insert(1, "median")
            sentence.append("A few replications dominate some of the means: see the warnings.")
        for dist, rows in table.groupby("distribution", sort=False):
            figures = _by_cell(rows, "estimator", "quantity")[columns]
            tables.append(TitledTable(f"Performance under {dist}", figures, below=(_COUNTS,)))
    if first.tests.names:
        rates = study.rejections()
        level = min(rates["significance"], key=lambda level: abs(level - 0.05))
        shares = _percents(rates["rate"][rates["significance"] == level])
        sentence.append(f"At the {100 * level:g}% level, the tests rejected {shares} of samples.")
        tables.append(TitledTable("Rejection rates", rates_in_brief(rates)))
    warnings = printout_of(study).warnings
    return Contents("Monte Carlo study", " ".join(sentence), inputs, tables, warnings)


def rates_in_brief(rates: pd.DataFrame) -> pd.DataFrame:
    """The part of `Study.rejections` that people read."""
    return _by_cell(rates, "test")[["significance", "rate", "rate_se", "tested"]]


def _by_cell(table: pd.DataFrame, *keys: str) -> pd.DataFrame:
    varying = [key for key in ("distribution", "scheme") if table[key].nunique() > 1]
    return table.set_index([*varying, *keys])


def _study_verdict(table: pd.DataFrame, level: float) -> str:
    scored = table.dropna(subset="rmse")
    if scored.empty:
        return "No estimate could be compared with a true value."
    cases = scored.groupby(["distribution", "scheme", "quantity"], sort=False)["rmse"]
    if table["estimator"].nunique() > 1:
        wins = scored["estimator"][scored["rmse"] == cases.transform("min")].value_counts()
        best = [f"“{name}”" if "," in name else name for name in wins.index[wins == wins.max()]]
        tally = f"{wins.max()} of {counted(cases.ngroups, 'case')}"
        each = " each" if len(best) > 1 else ""
        sentence = f"The least RMSE came most often from {listed(best)}: in {tally}{each}."
    else:
        errors = _percents(scored["mrab"])
        sentence = f"On average, {scored['estimator'].iloc[0]} missed the truth by {errors}."
    if table["coverage"].notna().any():
        covered = _percents(table["coverage"])
        sentence += f" The {100 * level:g}% intervals covered the truth in {covered} of samples."
    return sentence


def _percents(shares: pd.Series) -> str:
    """The range of some shares, in words."""
    if shares.isna().all():
        return "an unknown share"
    return " to ".join(dict.fromkeys(f"{100 * x:.3g}%" for x in (shares.min(), shares.max())))


def _facts(sample: Sample) -> dict[str, str]:
    return {
        "Sample": in_words(sample),
        "Read": sample.source or "",
        "Times": f"{sample.time.min():.6g} to {_time(sample.time.max(), sample, 6)}",
    }


def _values(params: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in params.items())


def _time(value: float, sample: Sample, digits: int = 4) -> str:
    return f"{value:.{digits}g} {sample.unit or ''}".strip()


def _median(fit: Fit) -> str:
    median, sample = fit.distribution.median(), fit.sample
    if math.isinf(median):
        return f"Under it, half of the units or more never fail: {_percent_cured(fit)}."
    is_observed = sample.entry.min() <= median <= sample.time.max()
    remark = "" if is_observed else ", an extrapolation: no unit was observed at that age"
    sentence = f"Its median life is {_time(median, sample)}{remark}."
    if fit.distribution.sf(math.inf) >= _NOTABLE_CURE:
        sentence += f" Under it, {_percent_cured(fit)} of the units never fail."
    return sentence


def _percent_cured(fit: Fit) -> str:
    return f"{100 * fit.distribution.sf(math.inf):.4g}%"


def _posterior_median(posterior: Posterior) -> str:
    draws = posterior.derived("median").ravel()
    lower, upper = credible_interval(draws, 0.95, "equal")
    if upper == math.inf:
        chance = np.isinf(draws).mean()
        return f"With probability {100 * chance:.3g}%, half of the units or more never fail."
    return (
        f"The median life is {_time(float(np.median(draws)), posterior.sample)}, and lies between "
        f"{lower:.4g} and {upper:.4g} with probability 95%."
    )
