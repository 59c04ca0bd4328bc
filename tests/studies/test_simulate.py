"""Studies against exact theory, and against the same samples fitted one at a time."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pylife
from pylife import families, schemes
from pylife._bayes.losses import loss_estimate
from pylife._studies import draws, simulation

EXPONENTIAL = families.exponential(rate=2.0)
WEIBULL = families.weibull(shape=1.5, scale=2.0)
NGL = families.ngl(lam=0.5, theta=0.75)
METHODS = ["mle", "mps", "cvm", "ols", "wls", "ad", "ad_right", "ad_left"]
STATUSES = ["converged", "boundary", "unbounded", "unidentified", "failed"]
SHORT = {"draws": 400, "warmup": 200}


def test_figures_match_the_exact_law_of_the_exponential_mle():
    # With m failures under any progressive plan, estimate / rate is m / Gamma(m).
    m, count = 12, 8000
    plan = schemes.progressive("3,0*10,5")
    row = pylife.simulate(EXPONENTIAL, plan, "mle", count, seed=1).table().iloc[0]
    law, half = stats.invgamma(m, scale=2 * m), stats.norm.ppf(0.975) / np.sqrt(m)
    exact = {
        "mean": law.mean(),
        "bias": law.mean() - 2,
        "variance": law.var(),
        "mse": law.var() + (law.mean() - 2) ** 2,
        "rmse": np.sqrt(law.var() + (law.mean() - 2) ** 2),
        "mrab": law.expect(lambda x: abs(x - 2) / 2),
        "lower": law.mean() * np.exp(-half),
        "upper": law.mean() * np.exp(half),
        "length": law.mean() * 2 * np.sinh(half),
        "coverage": law.cdf(2 * np.exp(half)) - law.cdf(2 * np.exp(-half)),
    }
    for name, value in exact.items():
        assert abs(row[name] - value) < 4 * row[f"{name}_se"], name
    assert row.bias_se == pytest.approx(law.std() / np.sqrt(count), rel=0.06)
    assert row.mse == pytest.approx(row.variance + row.bias**2)
    assert (row.n, row.estimates, row.intervals, row.converged) == (20, count, count, count)


def test_standard_errors_match_the_scatter_between_studies():
    runs = [
        pylife.simulate(EXPONENTIAL, schemes.complete(30), "mle", 256, seed=s) for s in range(50)
    ]
    tables = pd.concat([run.table() for run in runs])
    for name in ["bias", "variance", "mse", "rmse", "mrab", "length", "coverage"]:
        assert tables[name].std() == pytest.approx(tables[f"{name}_se"].mean(), rel=0.3), name


@pytest.mark.parametrize(
    ("scheme", "methods"),
    [
        (schemes.complete(25), METHODS),
        (schemes.type1(25, 2.0), METHODS[:2]),
        (schemes.random(25, 0.3), METHODS[:2]),
        (schemes.hybrid(25, 15, 1.8), METHODS[:2]),
        (schemes.adaptive_progressive("2*5,0*10", 0.7), METHODS[:2]),
    ],
    ids=str,
)
def test_a_replication_equals_a_fit_to_its_sample(scheme, methods):
    study = pylife.simulate(WEIBULL, scheme, methods, 70, at=[0.5, 2], level=0.9, seed=2)
    found = study.estimates().query("replication == 66")
    for method in methods:
        fit = pylife.fit(study.sample(66), "weibull", method)
        parts = [fit.interval(0.9), *[fit.predict(q, [0.5, 2], 0.9) for q in ("sf", "hazard")]]
        own = found[found.estimator == method]
        np.testing.assert_allclose(own[["estimate", "lower", "upper"]], np.vstack(parts), 1e-6)
    assert list(own.quantity) == ["shape", "scale", "sf(0.5)", "sf(2)", "hazard(0.5)", "hazard(2)"]


def test_wald_limits_of_a_curve():
    study = pylife.simulate(EXPONENTIAL, schemes.complete(16), at=1, interval="wald", seed=1)
    rate, sf, _ = (rows for _, rows in study.estimates().groupby("quantity", sort=False))
    value = rate.estimate.to_numpy()
    np.testing.assert_allclose(rate.upper, value * (1 + 1.959964 / 4), 1e-6)
    np.testing.assert_allclose(sf.upper, np.exp(-value) * (1 + 1.959964 * value / 4), 1e-6)


def test_every_family_can_be_studied(any_family):
    truth = any_family(*[parameter.typical for parameter in any_family._model.parameters])
    scheme = schemes.type1(60, 3) if truth.sf(np.inf) > 0 else schemes.complete(60)
    at = 1 if truth.support[1] > 1 else 0.5
    study = pylife.simulate(truth, scheme, "mle", 3, at=at, fixed=any_family.parameters[1:], seed=1)
    table = study.table()
    assert (table[STATUSES].sum(axis=1) == 3).all()
    assert np.isfinite(table["mean"]).all()


def test_bayes_matches_the_conjugate_posterior():
    prior = "gamma(3, 2)"
    estimators = [
        pylife.Bayes(prior),
        pylife.Bayes(prior, loss="entropy", c=-2, interval="equal"),
        pylife.Bayes(prior, loss="linex", c=1),
    ]
    study = pylife.simulate(EXPONENTIAL, schemes.type2(20, 10), estimators, 11, at=0.5, seed=3)
    samples = [study.sample(i) for i in range(11)]
    shape, rate = 13, np.array([2 + s.time @ (1 + s.removed) for s in samples])
    found = dict(list(study.estimates().groupby(["estimator", "quantity"])))
    squared, entropy, linex = (found[str(estimator), "rate"] for estimator in estimators)
    np.testing.assert_allclose(squared.estimate, shape / rate, 0.03)
    np.testing.assert_allclose(entropy.estimate, np.sqrt(shape * (shape + 1)) / rate, 0.03)
    np.testing.assert_allclose(linex.estimate, shape * np.log1p(1 / rate), 0.03)
    np.testing.assert_allclose(entropy.upper, stats.gamma.ppf(0.975, shape) / rate, 0.05)
    np.testing.assert_allclose(found["bayes", "sf(0.5)"].estimate, (1 + 0.5 / rate) ** -shape, 0.03)
    np.testing.assert_array_equal(squared.lower, linex.lower)  # they share their chains
    assert (squared.ess > 500).all()


def test_the_short_cut_for_entropy_loss_equals_the_careful_way():
    chains = np.random.default_rng(1).gamma(2, size=(3, 500))
    for scale, c in [(1, -2), (1, 0.7), (1e200, -2), (1e200, 3), (-1, -2)]:
        with np.errstate(all="ignore"):
            quick = draws.quick_estimate(chains * scale, "entropy", c)
        np.testing.assert_allclose(quick, loss_estimate(chains * scale, "entropy", c), 1e-12)


def test_short_chains_are_counted():
    study = pylife.simulate(NGL, schemes.complete(30), pylife.Bayes(draws=100), 16, seed=1)
    assert (study.table().unmixed == 16).all()
    assert "unmixed" in repr(study)


def test_results_do_not_depend_on_workers_or_on_the_rest_of_the_grid():
    bayes, plan = pylife.Bayes("gamma(2, 2)", **SHORT), schemes.type2(30, 20)
    others = ["mps", pylife.Bayes(label="weak", **SHORT), bayes, "mle"]
    grid = [WEIBULL, NGL], [schemes.complete(20), plan], others, 80
    one, three = (pylife.simulate(*grid, seed=5, workers=w).table() for w in (1, 3))
    pd.testing.assert_frame_equal(one, three, check_exact=True)
    alone = pylife.simulate(NGL, plan, [bayes, "mle"], 80, seed=5).table()
    pd.testing.assert_frame_equal(one.tail(4).reset_index(drop=True), alone, check_exact=True)
    assert not alone.equals(pylife.simulate(NGL, plan, [bayes, "mle"], 80, seed=6).table())


def test_samples_without_failures_are_counted_and_reported():
    with pytest.warns(pylife.PylifeWarning, match="of 400 fits lack an estimate"):
        study = pylife.simulate(
            EXPONENTIAL,
            schemes.type1(5, 0.1),
            ["mle", pylife.Bayes("gamma(2, 1)", **SHORT)],
            200,
            seed=1,
        )
    empty = sum(study.sample(i).failures == 0 for i in range(200))
    mle, bayes = study.table().itertuples()
    assert empty > 40
    assert (mle.failed, mle.estimates, bayes.estimates) == (empty, 200 - empty, 200)
    assert mle.coverage_all == pytest.approx(mle.coverage * mle.intervals / 200)


def test_fits_on_an_edge_count_unless_left_out():
    study = pylife.simulate(NGL, schemes.type2(50, 30), "mle", 200, seed=1)
    theta, rows = study.table().iloc[1], study.estimates().query("quantity == 'theta'")
    assert theta.boundary > 10
    assert (theta.estimates, theta.intervals) == (200, theta.converged)
    assert theta["mean"] == pytest.approx(rows.estimate.mean())
    inner = study.table(statuses="converged").iloc[1]
    assert inner["mean"] == pytest.approx(rows.query("status == 'converged'").estimate.mean())
    assert (inner.estimates, inner.boundary) == (theta.converged, theta.boundary)


def test_ways_to_hold_parameters():
    def run(fixed):
        estimators = ["mle", pylife.Bayes({"shape": "gamma(2, 1)"}, **SHORT)]
        return pylife.simulate(WEIBULL, schemes.complete(30), estimators, 9, fixed=fixed, seed=1)

    singly = run("others").table().set_index(["quantity", "estimator"])
    for free, fixed in [("scale", ["shape"]), ("shape", {"scale": 2.0})]:
        alone = run(fixed).table().set_index(["quantity", "estimator"])
        pd.testing.assert_frame_equal(alone, singly.loc[[free]])
    wrong = run({"shape": 1.0})
    assert wrong.estimates().estimate[4] == pytest.approx(wrong.sample(4).time.mean())


def test_another_family_has_true_curves_but_no_true_parameters():
    study = pylife.simulate(WEIBULL, schemes.complete(30), family="exponential", at=1, seed=1)
    rate, sf, _ = study.table().itertuples()
    assert np.isnan([rate.truth, rate.bias, rate.rmse, rate.coverage, rate.coverage_all]).all()
    assert rate.variance > 0
    assert sf.truth == pytest.approx(np.exp(-(0.5**1.5)))


def test_size_and_power():
    names = ["ks", "cvm", "ad"]
    known = pylife.simulate(
        WEIBULL, schemes.complete(20), [], 600, tests=names, fixed=WEIBULL.params, seed=1
    ).table()
    assert (abs(known.rate - known.significance) < 4 * known.rate_se).all()
    tests = ["ks", "ks_bootstrap", "a_star_bootstrap"]
    study = pylife.simulate(
        [EXPONENTIAL, WEIBULL],
        schemes.complete(60),
        [],
        1000,
        family="exponential",
        tests=tests,
        significance=0.1,
        seed=1,
    )
    size, power = study.rejections().rate.to_numpy().reshape(2, 3)
    assert size[0] < 0.04  # the tabulated p-value ignores that the rate was estimated
    assert size[1:] == pytest.approx(0.1, abs=0.045)
    assert power[1] > max(0.8, power[0])


def test_statistics_equal_those_of_single_samples():
    tests = ["nikulin", "ad_bootstrap", "nikulin_bootstrap"]
    study = pylife.simulate(
        WEIBULL, schemes.random(300, 0.2), "mle", 5, tests=tests, cells=4, seed=1
    )
    found = study.p_values().query("replication == 3").set_index("test")
    fit = pylife.fit(study.sample(3), "weibull")
    assert found.p["nikulin"] == pytest.approx(pylife.nikulin_test(fit, 4).p)
    assert found.statistic["ad_bootstrap"] == pytest.approx(
        pylife.goodness_of_fit(fit.sample, fit).ad
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"estimators": ["mle", "cvm"]}, r"type2\(20, 10\).*'cvm' is not defined"),
        ({"estimators": ["mel"]}, "Did you mean 'mle'"),
        ({"estimators": ["mle", "mle"]}, "lists mle twice"),
        ({"estimators": []}, "nothing to study"),
        ({"estimators": pylife.Bayes({"shap": "gamma(1, 1)"})}, "shap"),
        ({"estimators": pylife.Bayes(draws=10**12)}, "memory"),
        ({"dist": families.weibull}, "dist must be a distribution"),
        ({"schemes": [50]}, "pylife.schemes"),
        ({"schemes": []}, "schemes is empty"),
        ({"replications": 0}, "replications"),
        ({"replications": 10**13}, "memory"),
        ({"at": [1, -1]}, "at must be positive"),
        ({"level": 95}, "write 0.95"),
        ({"fixed": "others", "at": 1}, "others"),
        ({"fixed": ["rate"]}, "fixed must be one of"),
        ({"family": "gamma", "start": "truth"}, "no true parameters"),
        ({"tests": "ks"}, "ks_bootstrap"),
        ({"tests": "nikulin", "cells": 2}, "cells"),
        ({"workers": 0}, "workers"),
        ({"executor": "cluster"}, "executor"),
    ],
)
def test_refusals_come_before_any_work(changes, message, monkeypatch, tmp_path):
    monkeypatch.setattr(simulation, "run_batch", None)
    arguments = {"dist": WEIBULL, "schemes": [schemes.complete(20), schemes.type2(20, 10)]}
    with pytest.raises(ValueError, match=message):
        pylife.simulate(**arguments | changes, checkpoint=tmp_path / "study")
    assert not list(tmp_path.iterdir())


def test_the_result_prints_pickles_and_repeats(capsys):
    priors = [pylife.Bayes(prior, **SHORT) for prior in ("gamma(1, 1)", "gamma(2, 2)")]
    grid = WEIBULL, [schemes.complete(20), schemes.type2(20, 10)], priors, 1
    study = pylife.simulate(*grid, progress=True)
    assert "left" in capsys.readouterr().err
    assert list(study.table().estimator.unique()) == ["bayes #1", "bayes #2"]
    assert max(map(len, repr(study).splitlines())) <= 80
    assert "type2(20, 10)" in study._repr_html_()
    for twin in (pickle.loads(pickle.dumps(study)), pylife.simulate(*grid, seed=study.seed)):
        pd.testing.assert_frame_equal(twin.table(), study.table())
