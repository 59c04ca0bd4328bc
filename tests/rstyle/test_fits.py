"""goodness_fit and maxlik against R's recorded output."""

import pickle

import numpy as np
import pytest

import pylife

CARBON = pylife.dataset("carbon_fibre")
STATISTICS = ["W", "A", "KS", "AIC", "CAIC", "BIC", "HQIC"]


@pytest.mark.reference("adequacymodel.csv")
def test_goodness_fit_matches_adequacy_model(row):
    times, values = pylife.dataset(row["dataset"]).time, list(row["parameters"].values())
    given = pylife.goodness_fit(times, row["family"], mle=values)
    found = pylife.goodness_fit(times, row["family"])
    assert list(given) == STATISTICS
    for result, rel in [(given, 1e-10), (found, 1e-5)]:
        for name in set(STATISTICS) - {"KS"}:
            assert result[name] == pytest.approx(float(row[name]), rel=rel)
        assert result.KS.statistic == pytest.approx(float(row["KS"]), rel=rel)
        assert result["KS"]["p.value"] == pytest.approx(float(row["KS_p"]), abs=1e-6)
    assert found.mle == pytest.approx(values, rel=1e-4)
    assert found.Value == pytest.approx(float(row["AIC"]) / 2 - len(values))
    assert (found.Convergence, found["CAIC "]) == (0, found.CAIC)


def test_maxlik_matches_the_reference_fit():
    found = pylife.maxlik(CARBON, "sgle", start=np.array([0.5, 0.5, 2]))
    errors = [0.345831, 0.181147, 1.1195]
    assert found.estimate == pytest.approx([0.1734791414, 0.7560041206, 2.442162657], rel=1e-6)
    assert found.maximum == pytest.approx(-49.4921528418)
    assert found.stdEr == pytest.approx(errors, rel=1e-5)
    assert np.diag(np.linalg.inv(-found.hessian)) ** 0.5 == pytest.approx(errors, rel=1e-5)
    assert found.gradient == pytest.approx(0, abs=1e-6)
    assert found.code == 1
    spacings = pylife.maxlik(pylife.dataset("chemotherapy"), "ngl", objective="mps")
    assert spacings.maximum == pytest.approx(-210.3234247308)


def test_maxlik_with_censoring_and_a_fixed_parameter():
    sample = pylife.Sample([1, 2, 3, 4], [1, 0, 1, 0])
    found = pylife.maxlik(sample, "gamma", 1.0, fixed={"shape": 1})
    assert found.estimate == pytest.approx([1, 0.2])
    assert found.fixed.tolist() == [True, False]
    assert found.hessian[1, 1] == pytest.approx(-2 / 0.2**2)
    assert np.isnan(found.hessian[0]).all()


def test_a_fit_without_a_maximum_says_so():
    with pytest.warns(pylife.PylifeWarning, match="unidentified"):
        assert pylife.maxlik(CARBON, "gen_inverse_weibull").code == 3
    with pytest.warns(pylife.PylifeWarning, match="unidentified"):
        found = pylife.goodness_fit(CARBON, "gen_inverse_weibull")
    assert found.Convergence == 1
    assert np.isnan(found.Erro).any()


def test_results_print_pickle_and_stay_unchanged():
    found = pylife.goodness_fit(CARBON, "weibull")
    copy = pickle.loads(pickle.dumps(found))
    assert "mle[shape]" in str(found)
    assert str(copy) == str(found)
    with pytest.raises(ValueError, match="read-only"):
        copy.mle[0] = 1
    with pytest.raises(AttributeError, match="Did you mean 'Erro'"):
        _ = found.Error


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (pylife.dataset("psychiatric"), {}, "complete sample"),
        (CARBON, {"starts": [1, 1], "mle": [1, 1]}, "not both"),
        (CARBON, {"mle": [1]}, "needs a value for scale"),
        (CARBON, {"mle": [1, -1]}, "scale > 0"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(ValueError, match=message):
        pylife.goodness_fit(data, "weibull", **options)
