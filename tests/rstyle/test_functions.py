"""The d, p, q and r functions."""

import pickle

import numpy as np
import pytest

import pylife
from pylife import rstyle

UPPER_LOG = {"lower_tail": False, "log_p": True}


# The last column is what the function of that name gives in R 4.2.2 (qlnorm for qlognormal).
@pytest.mark.parametrize(
    ("name", "arguments", "options", "expected"),
    [
        ("dweibull", (1.5, 2, 3), {"log": True}, -1.3486122886681098),
        ("pweibull", (1e-100, 2, 3), {"log_p": True}, -462.71424317614537),
        ("pgamma", (2000, 2.5, 1), UPPER_LOG, -1988.8825792749567),
        ("qgamma", (-2000, 2.5, 1), UPPER_LOG, 2011.1257377569079),
        ("qgamma", (-1000, 2.5, 1), {"log_p": True}, 3.0962621375756851e-174),
        ("qlognormal", (-1e-30, 0, 1), {"log_p": True}, 95227.561310489691),
        ("qweibull", (-1e-30, 2, 3), UPPER_LOG, 3e-15),
    ],
)
def test_values_from_r(name, arguments, options, expected):
    assert getattr(rstyle, name)(*arguments, **options) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.reference("functions_lindley.csv", "functions_sgle_tlgnh.csv")
def test_values_from_mpmath(row):
    family, x, params = row["family"], float(row["x"]), row["parameters"]
    assert rstyle.d(family, x, log=True, **params) == pytest.approx(float(row["logpdf"]), 1e-10)
    for column, lower_tail in [("logcdf", True), ("logsf", False)]:
        options, log_p = {"lower_tail": lower_tail, "log_p": True, **params}, float(row[column])
        assert rstyle.p(family, x, **options) == pytest.approx(log_p, rel=1e-10, abs=0)
        if log_p < -1e-300:
            assert rstyle.q(family, log_p, **options) == pytest.approx(x, rel=1e-9, abs=0)


@pytest.mark.parametrize("lower_tail", [True, False])
def test_q_inverts_p_for_any_family(any_family, lower_tail):
    values = [0.9] * len(any_family.parameters)
    for log_p, shares in [(False, [1e-30, 0.3, 0.9]), (True, [-100, -1, -1e-30])]:
        options = {"lower_tail": lower_tail, "log_p": log_p}
        x = rstyle.q(any_family, shares, *values, **options)
        # No float beside an end other than 0 has a tiny tail, and no time has a cured unit's.
        ends = [end for end in any_family(*values).support if end]
        usable = ~np.isclose(x[:, None], ends, 1e-6, 0).any(axis=1)
        found = rstyle.p(any_family, x, *values, **options)
        assert found[usable] == pytest.approx(np.array(shares)[usable], 1e-9, 0)
        assert usable.all() or ends != [np.inf] or any_family(*values).sf(np.inf) > 0


def test_edges_follow_r():
    assert rstyle.qweibull([-np.inf, 0], 2, 1, **UPPER_LOG).tolist() == [np.inf, 0]
    assert rstyle.pweibull([-1, np.inf], 2, 1, log_p=True).tolist() == [-np.inf, 0]
    for p, log_p in [(1.5, False), (0.5, True)]:
        with pytest.warns(pylife.PylifeWarning, match="NaNs produced"):
            assert np.isnan(rstyle.qweibull(p, 2, 1, log_p=log_p))


def test_random_draws():
    draws = rstyle.rexponential(4000, rate=2, seed=1)
    assert draws.mean() == pytest.approx(0.5, abs=4 * 0.5 / 4000**0.5)
    assert np.array_equal(draws, rstyle.r("exponential", 4000, 2, seed=1))
    assert [rstyle.rexponential(n, 1).size for n in (0, [7, 7], [])] == [0, 2, 0]


def test_a_formula_may_name_its_parameters_as_r_names_arguments():
    ranges = {"p": (0, np.inf), "q": (0, np.inf)}
    family = pylife.Family.from_formula("mine", sf="exp(-p * x**q)", params=ranges)
    assert rstyle.q(family, -8, p=2, q=2, **UPPER_LOG) == pytest.approx(2)


def test_names_and_bad_input():
    assert pickle.loads(pickle.dumps(rstyle.dsgle)) is rstyle.dsgle
    assert "qtlgnh" in dir(rstyle)
    with pytest.raises(AttributeError, match="Did you mean 'dweibull'"):
        _ = rstyle.dweibul
    with pytest.raises(ValueError, match="lower_tail must be True or False"):
        rstyle.pweibull(1, 2, 1, lower_tail="FALSE")
    with pytest.raises(ValueError, match="n must be a whole number"):
        rstyle.rweibull(2.5, 2, 1)
