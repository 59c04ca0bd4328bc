"""What a family declares: the tree that it is made of, and its mass at infinity."""

import pickle

import mpmath as mp
import numpy as np
import pytest

import pylife
from pylife._core.distributions.pointwise import log_cure_fraction
from validation.exact import naive_cdf

RANGES = {"shape": (-np.inf, np.inf), "rate": (0, np.inf)}
CURES = ("cure", "nonmixture_cure")


def typed_gompertz(text="rate/shape*(exp(shape*x) - 1)"):
    return pylife.Family.from_formula("mine", cumhazard=text, params=RANGES)


def cure_fraction(dist):
    values = list(dist.params.values())
    return np.exp(log_cure_fraction(dist.family._model, values, max(map(np.size, values))))


def nested(baseline, r=2):
    inner = pylife.generators.sine(baseline)(0.5, 1).order_statistic(r, 3).family
    return pylife.generators.exponentiated(inner)


def test_name_equality_pickle_and_file_all_follow_the_tree(tmp_path):
    family = nested(typed_gompertz())
    assert family.name == "exponentiated(order_statistic(sine(mine), 2, 3))"
    pylife.save(pylife.fit([1, 2, 4], family, fixed={"shape": 1, "alpha": 1}), tmp_path / "fit")
    copies = nested(typed_gompertz()), pickle.loads(pickle.dumps(family))
    assert {family, *copies, pylife.load(tmp_path / "fit").family} == {family}
    others = nested(typed_gompertz(), 1), nested(typed_gompertz("2*rate/shape*(exp(shape*x) - 1)"))
    assert family not in others


@pytest.mark.parametrize("baseline", ["gompertz", "inverse(inverse(gompertz))", typed_gompertz()])
@pytest.mark.parametrize("generator", pylife.generators.__all__)
def test_the_cure_fraction_is_the_limit_of_the_printed_formula(generator, baseline):
    family = getattr(pylife.generators, generator)(baseline)
    others = [0.8] * (len(family.parameters) - 2)
    defective = family(-0.5, 0.6, *others)
    with mp.workdps(60):
        expected = 1 - naive_cdf(family, defective.params)(mp.mpf("1e40"))
    found = cure_fraction(family([-0.5, 0.5], 0.6, *others))
    own = 0.8 if generator in CURES else 0
    assert found.tolist() == pytest.approx([float(expected), own], rel=1e-13, abs=1e-30)


def test_a_family_has_the_mass_at_infinity_that_it_declares(any_family):
    dist = any_family(*[parameter.typical for parameter in any_family._model.parameters])
    if any_family.name.partition("(")[0] in CURES:
        assert cure_fraction(dist) == pytest.approx(dist.params["p"]) == dist.sf(1e300)
    else:
        assert cure_fraction(dist) == 0 and dist.sf(1e300) < 1e-100
    assert tuple(dist.ppf([0, 1])) == dist.support


def test_a_formula_may_divide_by_an_array_of_negative_parameters():
    found = typed_gompertz()([-0.5, 0.5], 0.6).logpdf(2)
    shapes = np.array([-0.5, 0.5])
    assert found == pytest.approx(np.log(0.6) + 2 * shapes - 0.6 * np.expm1(2 * shapes) / shapes)
