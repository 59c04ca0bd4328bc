"""The R side on its own, against high-precision values, and then against every family."""

import numpy as np
import pytest

import pylife
import r_bridge
from r_bridge._session import NamedVector, call

PARTS = {"logpdf": "logf", "logcdf": "logF", "logsf": "logS"}


def in_r(family, x, params, part):
    return call("at_times", family=family, x=x, params=NamedVector(params), part=part)


@pytest.mark.reference("functions_lindley.csv", "functions_sgle_tlgnh.csv")
def test_r_matches_mpmath(r, row):
    for name, part in PARTS.items():
        found = in_r(row["family"], float(row["x"]), row["parameters"], part)[0]
        assert found == pytest.approx(float(row[name]), rel=1e-10, abs=1e-13 * (part == "logf"))


def test_every_named_family_has_an_r_side(r):
    assert set(r_bridge.families()) == set(pylife.families.__all__)


@pytest.mark.parametrize("name", pylife.families.__all__)
def test_both_sides_agree_in_both_tails(r, name):
    family = pylife.family(name)
    for values in ([0.7, 0.4, 1.9, 1.3], [0.95, 0.9, 0.6, 2.5]):
        params = dict(zip(family.parameters, values, strict=False))
        dist = family(**params)
        x = np.append(dist.ppf([1e-20, 1e-4, 0.3, 0.8]), dist.isf([1e-4, 1e-20]))
        x = x[(x > dist.support[0]) & (x < dist.support[1])]
        for function, part in PARTS.items():
            expected = getattr(dist, function)(x)
            assert in_r(name, x, params, part) == pytest.approx(expected, rel=1e-9, abs=0)
