"""A mixture's components keep their labels in replicates, replications and chains."""

from math import inf

import numpy as np
import pytest

import pylife
from pylife._distributions.symmetries import relabelled, relabellings

SHARE, POSITIVE, REAL = (0, 1), (0, inf), (-inf, inf)
A, B, C = (f"exp(-(x/s{i})**k{i})" for i in (1, 2, 3))


def typed_sf(sf, **weights):
    names = [name for i in "123" for name in (f"s{i}", f"k{i}") if name in sf]
    return pylife.Family.from_formula("mix", sf=sf, params=dict.fromkeys(names, POSITIVE) | weights)


WEIBULLS = typed_sf(f"w*{A} + (1 - w)*{B}", w=SHARE)
TRUTH = WEIBULLS(w=0.4, s1=1, k1=3, s2=4, k2=5)
TIMES = TRUTH.rvs(300, seed=1)


@pytest.mark.parametrize(
    ("sf", "weights", "orders"),
    [
        (f"w*{A} + (1 - w)*{B}", {"w": SHARE}, 2),
        (f"w*{A} + (1 - w)*exp(-(x/s2)**k1)", {"w": SHARE}, 2),
        (f"w*{A} + (1 - w)*{B}", {"w": SHARE, "k1": (0, 20), "k2": (0.1, 50)}, 2),
        (f"({A} + r*{B})/(1 + r)", {"r": POSITIVE}, 2),
        (f"(a*{A} + b*{B})/(a + b)", {"a": POSITIVE, "b": POSITIVE}, 2),
        (f"({A} + exp(z)*{B})/(1 + exp(z))", {"z": REAL}, 2),
        (f"{A}*{B}*{C}", {}, 6),
        (f"v*{A} + (1 - v)*(w*{B} + (1 - w)*{C})", {"v": SHARE, "w": SHARE}, 6),
        (f"v*(w*{A} + (1 - w)*{B}) + (1 - v)*{C}", {"v": SHARE, "w": SHARE}, 6),
        (f"v*{A} + w*{B} + (1 - v - w)*{C}", {"v": (0, 0.5), "w": (0, 0.5)}, 6),
        (f"({A} + a*{B} + b*{C})/(1 + a + b)", {"a": POSITIVE, "b": POSITIVE}, 6),
        (f"w*{A} + (1 - w)*exp(-x/s2)", {"w": SHARE}, 1),
        (f"0.3*{A} + 0.7*{B}", {}, 1),
        ("exp(-s1*k1*x)", {}, 1),
    ],
)
def test_every_order_of_the_components_is_found(sf, weights, orders):
    family = typed_sf(sf, **weights)
    values = np.linspace(0.3, 0.45, len(family.parameters))
    found = relabellings(family._model)
    assert 1 + len(found) == orders
    for relabelling in found:
        twin = family(*relabelled(values, relabelling))
        np.testing.assert_allclose(twin.sf([0.1, 3]), family(*values).sf([0.1, 3]), 1e-12)


def test_only_like_components_have_labels(any_family):
    assert len(relabellings(any_family._model)) == (any_family.name == "series(weibull, weibull)")


@pytest.mark.parametrize("kind", ["parametric", "cases"])
def test_bootstrap(kind):
    fit = pylife.fit(TIMES, WEIBULLS)
    assert dict(fit.bootstrap(40, kind, seed=1).se) == pytest.approx(dict(fit.se), rel=0.5)


def test_bootstrap_of_hazards_that_add_in_a_large_unit(typed):
    family = typed("additive_weibull")
    fit = pylife.fit(1e4 * family(a=0.5, b=0.6, c=0.01, d=6).rvs(200, seed=2), family)
    replicates = fit.bootstrap(40, seed=1).replicates
    assert np.all((replicates["b"] < replicates["d"]) == (fit.params["b"] < fit.params["d"]))


def test_a_profile_does_not_take_in_the_other_order():
    fit = pylife.fit(WEIBULLS(w=0.5, s1=1, k1=4, s2=4, k2=5).rvs(100, seed=1), WEIBULLS)
    profile, link = fit.interval(method="profile"), fit.interval()
    assert (profile["note"] == "").all()
    np.testing.assert_allclose(profile[["lower", "upper"]], link[["lower", "upper"]], 0.05)


def test_three_components_broken_off_a_stick():
    family = typed_sf(f"v*{A} + (1 - v)*(w*{B} + (1 - w)*{C})", v=SHARE, w=SHARE)
    fit = pylife.fit(family(1, 5, 4, 6, 15, 7, 0.3, 0.4).rvs(200, seed=1), family)
    for name, values in fit.bootstrap(12, seed=1).replicates.items():
        np.testing.assert_allclose(values, fit.params[name], rtol=0.5)


def test_study_gives_what_a_start_at_the_truth_gives():
    def table(start):
        scheme = pylife.schemes.complete(150)
        return pylife.simulate(TRUTH, scheme, "mle", replications=24, seed=1, start=start).table()

    columns = ["bias", "rmse", "coverage", "length"]
    np.testing.assert_allclose(table("search")[columns], table("truth")[columns], 1e-5, 1e-8)


def test_study_of_a_bayes_estimator_and_of_another_family():
    bayes, scheme = pylife.Bayes(draws=400, warmup=400), pylife.schemes.complete(200)
    table = pylife.simulate(TRUTH, scheme, bayes, replications=16, seed=1).table()
    assert np.all(table["rmse"] < 0.2 * table["truth"])

    other = typed_sf(f"({A} + r*{B})/(1 + r)", r=POSITIVE)
    study = pylife.simulate(TRUTH, scheme, "mle", replications=16, seed=1, family=other)
    assert np.all(study.table()["variance"] < (0.25 * study.table()["mean"]) ** 2)


@pytest.mark.parametrize("prior", [None, {"w": "beta(2, 3)"}, "gamma(1, 0.1)"])
def test_chains(prior):
    post = pylife.posterior(TIMES, WEIBULLS, prior, 6000, seed=1)
    assert post.warnings == ()
    assert np.unique(post.draws["s1"] < post.draws["s2"]).size == 1


@pytest.mark.parametrize(("first", "second"), [("s1", "s2"), ("s2", "s1")])
def test_priors_that_differ_name_the_components(first, second):
    prior = {first: "lognormal(0, 0.3)", second: "lognormal(1.4, 0.3)"}
    draws = pylife.posterior(TIMES, WEIBULLS, prior, 6000, seed=1).draws
    assert np.all(draws[first] < draws[second])


def test_a_fixed_parameter_stays_with_its_component():
    fit = pylife.fit(TIMES, WEIBULLS, fixed={"k1": 4.0})
    assert np.all(fit.bootstrap(20, "cases", seed=1).replicates["k1"] == 4)
