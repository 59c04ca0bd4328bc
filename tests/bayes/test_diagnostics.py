"""Diagnostics against R's coda (recorded by tests/reference/coda.R) and against ArviZ."""

import functools
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from pylife._bayes import diagnostics, mixing
from pylife._bayes.chains import autocorrelation

CODA = pd.read_csv(Path(__file__).parents[1] / "reference" / "coda.csv", index_col=[0, 1, 2])
SCALAR_DIAGNOSTICS = [
    diagnostics.effective_size,
    diagnostics.gelman_rubin,
    diagnostics.geweke,
    autocorrelation,
    mixing.rhat,
    mixing.ess_bulk,
    mixing.ess_tail,
]


def autoregression(u, *coefficients):
    return lfilter([1], [1, *np.negative(coefficients)], u - 0.5)


KINDS = {
    "independent": lambda u, chain: u,
    "slow": lambda u, chain: autoregression(u, 0.98),
    "antithetic": lambda u, chain: autoregression(u, -0.6, 0.2),
    "skewed": lambda u, chain: np.exp(3 * autoregression(u, 0.7)),
    "tied": lambda u, chain: np.floor(2 * autoregression(u, 0.9)),
    "apart": lambda u, chain: chain + u,
    "one_stuck": lambda u, chain: np.where(chain == 1, 0.25, u),
    "constant": lambda u, chain: np.full_like(u, 2),
}


@functools.cache
def build(kind, chains, n, state=20240):
    states = [state := 16807 * state % 2147483647 for _ in range(chains * n)]
    return KINDS[kind](np.reshape(states, (chains, n)) / 2147483647, np.c_[1 : chains + 1])


@pytest.fixture(scope="module")
def arviz():
    with warnings.catch_warnings(action="ignore"):
        return pytest.importorskip("arviz")


@pytest.mark.parametrize(("kind", "chains", "n"), CODA.index)
def test_equal_to_coda(kind, chains, n):
    draws = build(kind, chains, n)
    others = [build(other, chains, n, len(other) * 777) for other in ("slow", "skewed")]
    ours = [
        diagnostics.effective_size(draws),
        diagnostics.mcse(draws),
        *diagnostics.gelman_rubin(draws),
        diagnostics.gelman_rubin(draws, 0.9, autoburnin=False).upper,
        diagnostics.multivariate_gelman_rubin([draws, *others]),
        diagnostics.geweke(draws)[1],
        *diagnostics.hpd_interval(draws[1], 0.9),
        *autocorrelation(draws)[1, [1, 10]],
    ]
    assert_allclose(ours, CODA.loc[kind, chains, n], rtol=1e-9)


@pytest.mark.parametrize("shape", [(2, 4), (2, 9), (2, 25), (3, 200), (4, 1001)])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "constant"])
def test_equal_to_arviz(arviz, kind, shape):
    draws = build(kind, *shape)
    with np.errstate(all="ignore"):
        expected = [arviz.rhat(draws), *(arviz.ess(draws, method=m) for m in ("bulk", "tail"))]
    ours = [mixing.rhat(draws), mixing.ess_bulk(draws), mixing.ess_tail(draws)]
    assert_allclose(ours, expected, rtol=1e-9)


@pytest.mark.parametrize("diagnostic", SCALAR_DIAGNOSTICS)
@pytest.mark.parametrize("unit", [2.0**-600, 2.0**-40, 2.0**600])
def test_the_unit_of_time_changes_nothing(diagnostic, unit):
    draws = build("skewed", 3, 200)
    assert_allclose(diagnostic(draws * unit), diagnostic(draws), rtol=1e-10)


@pytest.mark.parametrize("diagnostic", [*SCALAR_DIAGNOSTICS, diagnostics.mcse])
def test_a_nan_draw_gives_nan(diagnostic):
    draws = build("slow", 3, 200).copy()
    draws[1, 150] = np.nan
    assert np.isnan(diagnostic(draws)).all()


@pytest.mark.parametrize("diagnostic", SCALAR_DIAGNOSTICS[1:])
def test_constant_draws_prove_nothing(diagnostic):
    assert np.isnan(diagnostic(np.full((3, 101), 0.1))).all()


def test_chains_stuck_apart_have_not_mixed():
    draws = np.repeat([[0.1], [0.7], [0.3]], 101, axis=1)
    assert mixing.rhat(draws) == diagnostics.gelman_rubin(draws).estimate == np.inf
    assert diagnostics.effective_size(draws) == 0


def test_one_chain_that_drifts_has_not_mixed():
    assert mixing.rhat(build("independent", 1, 500) + np.linspace(0, 1, 500)) > 1.2


def test_dependent_quantities_have_no_multivariate_factor():
    draws = build("slow", 3, 200)
    assert np.isnan(diagnostics.multivariate_gelman_rubin([draws, 3 * draws + 1]))


def test_autocorrelation_is_the_same_by_transform_as_by_sums():
    draws = build("slow", 3, 200)
    every_lag = autocorrelation(draws, 1000)
    assert every_lag.shape == (3, 200)
    assert_allclose(every_lag[:, :51], autocorrelation(draws), atol=1e-13)


def test_hpd_works_along_the_last_axis():
    rows = [[9, 1, 2, 3], [0, 8, 7, 9], [1, np.inf, np.inf, np.inf], [1, 2, 3, np.nan]]
    expected = [[1, 7, np.inf, np.nan], [3, 9, np.inf, np.nan]]
    assert_allclose(diagnostics.hpd_interval(rows, 0.5), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: diagnostics.gelman_rubin(np.ones((1, 50))), "2 chains"),
        (lambda: diagnostics.effective_size(np.ones((2, 3, 4))), "shape"),
        (lambda: diagnostics.geweke(np.ones(50), 0.6, 0.5), "overlap"),
        (lambda: diagnostics.hpd_interval([1.0]), "at least 2"),
        (lambda: mixing.rhat(np.ones((2, 3))), "at least 4"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
