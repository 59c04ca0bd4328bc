"""Goodness of fit against R's AdequacyModel, SciPy, and integrals of the Kaplan-Meier curve."""

import pickle
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import pylife
from pylife import Sample, goodness_of_fit
from pylife._assessment.distances import distance_statistics
from pylife._estimation.specification import Specification

ADEQUACY = pd.read_csv(Path(__file__).parents[1] / "reference" / "adequacymodel.csv")
TRUTH = pylife.families.weibull(shape=1.5, scale=2)
CARBON = pylife.dataset("carbon_fibre")
LIFE = TRUTH.rvs(30, seed=1)


@pytest.mark.parametrize("row", list(ADEQUACY.itertuples()), ids=lambda r: r.dataset + r.family)
def test_equal_to_adequacymodel(row):
    pairs = (item.split("=") for item in row.parameters.split(";"))
    dist = pylife.family(row.family)(**{name: float(value) for name, value in pairs})
    ours = goodness_of_fit(pylife.dataset(row.dataset), dist)
    assert_allclose([ours.ks, ours.w_star, ours.a_star], [row.KS, row.W, row.A], rtol=0, atol=1e-9)
    assert ours.ks_p == pytest.approx(row.KS_p, abs=1e-6)
    assert "ignore that parameters were estimated" in ours.message


def test_weights_are_ties():
    weights = np.arange(30) % 4
    weighted = goodness_of_fit(Sample(LIFE, weights=weights), TRUTH)
    assert_allclose(weighted.table(), goodness_of_fit(np.repeat(LIFE, weights), TRUTH).table())
    fractional = goodness_of_fit(Sample(LIFE, weights=weights + 0.5), TRUTH)
    assert np.isnan(fractional.ks_p)
    assert "whole numbers" in fractional.message


@pytest.mark.parametrize(
    "sample",
    [
        Sample(np.ceil(4 * LIFE) / 4, np.arange(30) % 3 > 0),
        Sample(np.minimum(LIFE, 2), LIFE < 2),
        Sample(LIFE + 0.5, np.arange(30) % 4 > 0, entry=0.2 + LIFE * (np.arange(30) % 3) / 3),
        pylife.schemes.progressive("3,0*8,4,0").draw(TRUTH, 1),
    ],
    ids=["ties", "type1", "truncated", "progressive"],
)
def test_censored_statistics_are_integrals_of_the_curve(sample):
    curve, reached = pylife.kaplan_meier(sample), TRUTH.sf(sample.entry.min())
    knots = [0, *(1 - TRUTH.sf(curve.time) / reached), *[1] * int(curve.survival[-1] == 0)]
    pieces = list(zip(pairwise(knots), [0, *(1 - curve.survival)], strict=False))

    def integral(weight):
        parts = (
            integrate.quad(lambda u, c: (u - c) ** 2 * weight(u), *ends, (c,)) for ends, c in pieces
        )
        return sample.n * sum(part[0] for part in parts)

    ks = max(
        abs(u - c) for ends, c in [*pieces, (knots[-1:], 1 - curve.survival[-1])] for u in ends
    )
    ours = goodness_of_fit(sample, TRUTH)
    expected = [ks, integral(lambda u: 1), integral(lambda u: 1 / (u * (1 - u)))]
    assert_allclose([ours.ks, ours.cvm, ours.ad], expected, rtol=1e-7)
    assert np.isnan([ours.ks_p, ours.cvm_p, ours.ad_p, ours.w_star]).all()
    assert "bootstrap" in ours.message


@pytest.mark.parametrize(
    "scheme",
    [pylife.schemes.complete(20), pylife.schemes.type1(20, 2), pylife.schemes.type2(20, 9)],
)
def test_a_batch_equals_its_samples(scheme):
    rows = scheme._draw_rows(TRUTH, np.random.default_rng(1), 3)
    values = np.array([[1, 2], [1.5, 2], [2, 3.0]])
    for index, found in enumerate(distance_statistics(Specification(TRUTH.family), rows, values)):
        alone = goodness_of_fit(scheme._sample(rows, index), TRUTH.family(*values[index]))
        assert_allclose(found, alone.table()["statistic"])


def test_bootstrap_agrees_with_scipy():
    fit = pylife.fit(LIFE, "exponential")
    ours = goodness_of_fit(LIFE, fit, bootstrap=9999, seed=1)
    for name in ("ks", "cvm", "ad"):
        theirs = stats.goodness_of_fit(
            stats.expon,
            LIFE,
            known_params={"loc": 0},
            statistic=name,
            n_mc_samples=1999,
            random_state=1,
        )
        assert getattr(ours, f"{name}_p") == pytest.approx(theirs.pvalue, abs=0.025)
    again = goodness_of_fit(LIFE, fit.distribution, bootstrap=9999, seed=1, workers=3)
    assert pickle.loads(pickle.dumps(again)).table().equals(ours.table())


def test_bootstrap_without_refitting_gives_the_tabulated_p():
    simulated = goodness_of_fit(LIFE, TRUTH, bootstrap=4999, refit=False, seed=1).table()["p"]
    assert_allclose(simulated[:3], goodness_of_fit(LIFE, TRUTH).table()["p"][:3], atol=0.025)


def test_bootstrap_rejects_a_wrong_family_under_censoring():
    sample = pylife.schemes.progressive(n=200, m=140, pattern="split").draw(TRUTH, 1)
    assert (
        goodness_of_fit(sample, pylife.fit(sample, "exponential"), bootstrap=199, seed=1).ad_p
        < 0.01
    )


def test_refusals():
    fit, grouped = pylife.fit(CARBON, "weibull"), Sample.intervals([0, 1, 2], [1, 2, 3])
    assert np.isnan(goodness_of_fit(grouped, TRUTH).ks)
    for sample, dist, bootstrap, words in [
        (CARBON, "weibull", None, "dist must be"),
        (CARBON, TRUTH.family([1, 2], 1), None, "one value of each"),
        (CARBON, TRUTH, 99, "refit=False"),
        (LIFE, fit, 99, "another sample"),
        (CARBON, fit, True, "bootstrap must be a whole number"),
        (grouped, TRUTH, 99, "interval-censored"),
    ]:
        with pytest.raises(ValueError, match=words):
            goodness_of_fit(sample, dist, bootstrap=bootstrap)
