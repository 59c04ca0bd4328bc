"""The samplers against quadrature, conjugacy and simulation-based calibration.

tests/reference/posteriors_lindley.csv holds moments from 2-D Gauss-Legendre quadrature.
"""

import _thread
import pickle
import re
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import signal, stats

import pylife
from pylife import priors
from pylife._bayes import mixing
from pylife._bayes import warnings as sampling_warnings
from pylife._bayes.diagnostics import mcse
from pylife._bayes.samplers import SAMPLERS, SamplerSettings, chain_for_each
from pylife._bayes.target import Target
from pylife._data.rows import Rows

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "posteriors_lindley.csv")
FIBRE = pylife.dataset("carbon_fibre")
quiet = pytest.mark.filterwarnings("ignore::pylife.PylifeWarning")


def assert_moments(draws, mean, sd):
    assert abs(draws.mean() - mean) < 4 * mcse(draws)
    squares = (draws - mean) ** 2
    assert abs(squares.mean() - sd**2) < 4 * mcse(squares)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("dataset", REFERENCE.dataset.unique())
def test_reference_posteriors(dataset, sampler):
    rows = REFERENCE[REFERENCE.dataset == dataset]
    found = re.findall(r"(\w+)~(gamma\(.*?\))", rows.prior.iloc[0])
    prior = {name: text.replace(" ", ",") for name, text in found}
    post = pylife.posterior(
        pylife.dataset(dataset), rows.family.iloc[0], prior, 25_000, sampler=sampler, seed=1
    )
    draws = {**post.draws, "S(0.5)": post.derived("sf", 0.5), "h(0.5)": post.derived("hazard", 0.5)}
    for row in rows.itertuples():
        assert_moments(draws[row.quantity], row.mean, row.sd)
    assert not post.warnings


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    ("sample", "failures", "exposure"),
    [
        (pylife.Sample([0, 1, 2.5]), 3, 3.5),
        (pylife.Sample([1, 2], [0, 0]), 0, 3),
        (pylife.Sample.progressive([1, 2, 4], [2, 0, 1]), 3, 13),
        (pylife.Sample([2, 3, 5], [1, 0, 1], weights=[2, 3, 0.5], entry=[1, 0, 3]), 2.5, 12),
        (pylife.Sample(np.linspace(0, 2, 9000)), 9000, 9000),
    ],
    ids=["zero", "no failures", "progressive", "weighted and truncated", "large"],
)
def test_the_conjugate_case(sample, failures, exposure, sampler):
    post = pylife.posterior(sample, "exponential", "gamma(2, 3)", 3000, sampler=sampler, seed=1)
    exact = stats.gamma(2 + failures, scale=1 / (3 + exposure))
    assert_moments(post.draws["rate"], exact.mean(), exact.std())
    assert stats.kstest(post.draws["rate"][:, ::20].ravel(), exact.cdf).pvalue > 0.001


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_simulation_based_calibration_under_progressive_censoring(sampler):
    """The rank of a truth drawn from the prior is uniform among draws from its posterior."""
    rng, family = np.random.default_rng(1), pylife.families.sgle
    scheme, truths = pylife.schemes.progressive([5, *[0] * 13, 5]), rng.gamma(4, 1 / 4, (300, 3))
    samples = [scheme.draw(family(*truth), seed=rng)._rows() for truth in truths]
    rows = Rows(
        *[np.stack([getattr(s, name) for s in samples]) for name in ("lower", "upper", "weight")]
    )
    target, settings = (
        Target.checked(family, priors.gamma(4, 4)),
        SamplerSettings(19, 400, 30, sampler),
    )
    chains = chain_for_each(target, settings, rows, rng.bit_generator)
    logliks = [
        family(*t).loglik(pylife.Sample._from_rows(s)) for t, s in zip(truths, samples, strict=True)
    ]
    ranks = (chains.draws < truths[..., None]).sum(axis=-1).T
    for rank in [*ranks, (logliks > chains.loglik.T).sum(axis=0)]:
        assert stats.chisquare(np.bincount(rank // 2, minlength=10)).pvalue > 0.002


@quiet
@pytest.mark.parametrize("name", pylife.families.__all__)
def test_every_family_runs_in_range_and_reports_its_likelihood(name):
    family, sample = pylife.family(name), FIBRE
    if family._model.support.upper != np.inf:  # the fibres would be beyond its end, or at it
        sample = family(0.5, 2).rvs(69, seed=1)
    post = pylife.posterior(sample, family, draws=200, warmup=500, chains=2, seed=1)
    last = family(**post.draws).params  # which checks the range of every draw
    at_last = family(**{key: draws[-1, -1] for key, draws in last.items()})
    assert post.loglik[-1, -1] == pytest.approx(at_last.loglik(sample), rel=1e-9)
    assert all(rate.min() > 0.03 for rate in post.acceptance.values())


@quiet
@pytest.mark.parametrize("family", ["exponential", "ngl", "thlgpl", "weibull", "ntpgld"])
def test_componentwise_steps_are_tuned_to_between_20_and_40_percent(family):
    post = pylife.posterior(FIBRE, family, sampler="componentwise", seed=1)
    for rates in post.acceptance.values():
        assert ((rates > 0.2) & (rates < 0.4)).all()
    # Only the last is sure to move by its own steps alone: theta's unit is a power of beta.
    name, rates = list(post.acceptance.items())[-1]
    assert rates == pytest.approx((np.diff(post.draws[name]) != 0).mean(axis=1), abs=2e-4)


@quiet
def test_a_seed_repeats_the_draws_on_any_number_of_workers():
    first = pylife.posterior(FIBRE, "weibull", draws=100, workers=1)
    again = pylife.posterior(FIBRE, "weibull", draws=100, workers=3, seed=first.seed)
    assert_array_equal(first.draws["shape"], again.draws["shape"])
    assert len(set(first.draws["shape"][:, -1])) == 4


@quiet
def test_thinning_keeps_every_kth_sweep():
    full = pylife.posterior(FIBRE, "weibull", draws=300, seed=1)
    thinned = pylife.posterior(FIBRE, "weibull", draws=100, thin=3, seed=1)
    assert_array_equal(thinned.draws["scale"], full.draws["scale"][:, 2::3])


def test_fixing_the_weibull_shape_at_one_gives_an_inverse_gamma():
    with pytest.warns(pylife.PylifeWarning, match="prior for shape is not used"):
        prior = {"shape": "gamma(1, 1)", "scale": "uniform(0, 100)"}
        post = pylife.posterior(FIBRE, "weibull", prior, fixed={"shape": 1}, seed=1)
    exact = stats.invgamma(len(FIBRE) - 1, scale=FIBRE.time.sum())
    assert_moments(post.draws["scale"], exact.mean(), exact.std())
    assert (post.draws["shape"] == 1).all()
    assert list(post.diagnostics().index) == ["scale"]
    assert "Held fixed: shape = 1" in str(post)


def test_short_chains_are_flagged():
    with pytest.warns(pylife.PylifeWarning, match="have not mixed"):
        post = pylife.posterior(FIBRE, "sgle", draws=200, sampler="componentwise", seed=1)
    assert "have not mixed" in str(post)


@pytest.mark.parametrize("chains", [1, 4])
def test_the_quick_look_passes_no_chains_that_the_full_checks_fail(chains):
    rng, passed = np.random.default_rng(chains), 0
    for ess in np.geomspace(60, 6000, 40):
        memory = (10_000 - ess) / (10_000 + ess)
        draws = signal.lfilter([1], [1, -memory], rng.normal(size=(chains, 10_000 // chains)))
        for fault in (0, 0.4 * draws.std()):
            draws[0, : draws.shape[1] // 2] += fault
            if sampling_warnings._clearly_mixed(draws):
                passed += 1
                assert mixing.rhat(draws) <= 1.01
                assert min(mixing.ess_bulk(draws), mixing.ess_tail(draws)) >= 400
    assert passed >= 10


def test_chains_reveal_a_second_mode():
    ranges = {"a": (0, np.inf), "b": (0, np.inf)}
    formula = "0.49*exp(-a*x) + 0.51*exp(-b*x)"  # equal weights would make them one mode
    mixture = pylife.Family.from_formula("mix", sf=formula, params=ranges)
    with pytest.warns(pylife.PylifeWarning) as caught:
        post = pylife.posterior(mixture(1, 30).rvs(300, seed=1), mixture, draws=1000, seed=1)
    assert any("2 modes" in str(warning.message) for warning in caught)
    assert (post.draws["a"] > post.draws["b"]).mean() == 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 10**13}, r"would need [\d.]+ PB"),
        ({"thin": 10**18}, "never end"),
        ({"draws": 1}, "draws must be"),
        ({"chains": 0}, "chains must be"),
        ({"warmup": -1}, "warmup must be"),
        ({"sampler": "gibbs"}, "sampler must be"),
        ({"fixed": {"shape": 1, "scale": 1}}, "nothing to sample"),
        ({"sample": [0.0, 1.0]}, "failure at time 0"),
        ({"fixed": {"scale": 1e-9}, "prior": "uniform(500, 600)"}, "impossible"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        pylife.posterior(**{"sample": FIBRE, "family": "weibull", **options})


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_every_chain(workers, ctrl_c):
    before, timer = threading.active_count(), threading.Timer(0.2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        pylife.posterior(FIBRE, "weibull", draws=100, thin=10**9, workers=workers)
    timer.join()
    assert threading.active_count() <= before


def test_progress_counts_every_sweep(capsys):
    pylife.posterior(FIBRE, "weibull", seed=1, progress=True)
    assert "48,000/48,000" in capsys.readouterr().err


def test_the_estimator_is_a_checked_value():
    bayes = pylife.Bayes({"lam": "gamma(8, 10)"}, draws=1e3, loss="entropy", c=-2)
    same = pylife.Bayes({"lam": priors.gamma(8, 10)}, draws=1000, loss="entropy", c=-2.0)
    assert len({bayes, same, pickle.loads(pickle.dumps(bayes))}) == 1
    assert [str(bayes), str(pylife.Bayes(label="A"))] == ["bayes(entropy, c=-2)", "A"]
    for bad in ({"loss": "linex"}, {"c": 1}, {"interval": "wald"}, {"label": 3}, {"thin": 0}):
        with pytest.raises(ValueError, match=next(iter(bad))):
            pylife.Bayes(**bad)
