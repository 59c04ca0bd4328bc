import pickle

import numpy as np
import pytest

import pylife

CARBON = pylife.dataset("carbon_fibre")


@pytest.mark.reference("adequacymodel.csv")
def test_the_table_has_adequacymodels_figures(row):
    table = pylife.compare(pylife.dataset(row["dataset"]), row["family"]).table()
    ours = {"AIC": "aic", "CAIC": "aicc", "BIC": "bic", "HQIC": "hqic", "KS": "ks"}
    for theirs, column in {**ours, "KS_p": "ks_p", "W": "w_star", "A": "a_star"}.items():
        assert table.loc[row["family"], column] == pytest.approx(float(row[theirs]), abs=1e-6)


def test_the_default_ranking():
    ranking = pylife.compare(CARBON)
    table = ranking.table()
    assert set(table.index) == set(pylife.family_sets()["default"])
    assert list(table.index) == list(ranking.fits)
    assert table.aic.is_monotonic_increasing
    assert ranking.best is ranking.fits[table.index[0]]
    odds = np.exp(-table.aic / 2)
    np.testing.assert_allclose(table.weight, odds / odds.sum())
    assert ranking.estimates().loc[("sgle", "lam"), "se"] == pytest.approx(1.1195, rel=1e-4)
    assert "ngl (boundary)" in repr(ranking)
    assert max(map(len, repr(ranking).splitlines())) <= 80
    assert repr(pickle.loads(pickle.dumps(ranking))) == repr(pylife.compare(CARBON, workers=1))


def test_one_model_under_two_names_is_marked():
    names = ["ngl", "tpld1", "qld", "weibull"]
    table = pylife.compare(pylife.dataset("windshield_service"), names).table()
    assert table.same_as.to_dict() == {"weibull": "", "ngl": "", "tpld1": "ngl", "qld": "ngl"}


def test_a_family_that_fails_does_not_stop_the_others():
    table = pylife.compare([0, 1, 2, 4, 9], "weibull, exponential").table()
    assert table.status.to_dict() == {"exponential": "converged", "weibull": "failed"}
    assert "time 0" in table.message["weibull"]


def test_an_infinite_likelihood_does_not_win():
    ranking = pylife.compare(pylife.Sample([1, 2, 3], [0, 0, 1]), ["weibull", "exponential"])
    assert ranking.best.family.name == "exponential"
    assert "spike" in repr(ranking)


def test_censored_samples_have_no_distances_and_count_all_units():
    table = pylife.compare(pylife.dataset("chemotherapy_s1"), "classic", criterion="bic").table()
    assert table.ks.isna().all()
    assert table.bic.is_monotonic_increasing
    np.testing.assert_allclose(table.bic, table.k * np.log(46) - 2 * table.loglik)


def test_every_set_names_real_families():
    assert all(pylife.family(name) for names in pylife.family_sets().values() for name in names)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": "clasic"}, "the set 'classic'"),
        ({"families": []}, "empty"),
        ({"criterion": "dic"}, "criterion"),
        ({"method": "ad"}, "not defined"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        pylife.compare(pylife.dataset("psychiatric"), **options)


def test_no_spike_outranks_a_model_whatever_its_status():
    assert pylife.compare([1.0], ["gamma", "weibull", "exponential"]).best.k == 1
