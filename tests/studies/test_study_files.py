"""Study files, and the papers' designs."""

import numpy as np
import pytest

import pylife

FILE = """
replications = 20
seed = 4
at = [1, 2]
estimators = ["mle", { prior = { r = "gamma(2, 1)" }, draws = 200, warmup = 100 }]
schemes = [{ type = "complete", n = [10, 20] }, { type = "progressive", removed = [2, 0, 0, 1] }]
distributions = [{ family = "mine", params = { r = 2 } }]

[[formulas]]
name = "mine"
sf = "exp(-r * x)"
params = { r = [0, inf] }
"""


def written(tmp_path, text):
    path = tmp_path / "study.toml"
    path.write_text(text)
    return path


def test_a_file_with_a_formula_family(tmp_path):
    design = pylife.read_study(written(tmp_path, FILE))
    study = design.run(replications=None, workers=1)
    assert (study.replications, study.seed) == (20, 4)
    assert list(study.table().n.unique()) == [10, 20, 7]
    assert study.estimates().estimate[3] == pytest.approx(1 / study.sample(3).time.mean())
    changed = design.run(replications=3, seed=0)
    assert (changed.replications, changed.seed) == (3, 0)
    with pytest.raises(ValueError, match="Did you mean 'seed'"):
        design.run(sead=1)


def test_a_formula_family_nests_in_a_name(tmp_path):
    text = FILE.replace(
        '"mine", params = { r = 2', '"threshold(mine)", params = { threshold = 1, r = 2'
    )
    (dist,) = pylife.read_study(written(tmp_path, text)).arguments["dist"]
    assert dist.sf(3) == pytest.approx(np.exp(-4))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("replications", "replicatons", "'replicatons'. Did you mean 'replications'"),
        ("warmup", "burnin", "estimators, entry 2.*'burnin'"),
        ("removed", "removals", "schemes, entry 2.*'removals'"),
        ("family =", "famly =", "distributions, entry 1.*'famly'"),
        ("{ r = 2 }", "{ q = 2 }", "no parameter 'q'"),
        ("{ r = 2 }", "2", "params must be a table"),
        ("sf =", "survival =", "formulas, entry 1.*'survival'"),
        ("gamma(2, 1)", "gama(2, 1)", "prior for r"),
        ('"mle"', '"cvm"', "not defined for progressive"),
        ("seed = 4", "checkpoint = 'elsewhere'", "'checkpoint'"),
        ("seed = 4", "seed = -4", "seed must be"),
        ("seed = 4", "seed = ", "line 3"),
        ("schemes =", "# schemes =", "'schemes' is missing"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=f"study.toml.*{message}"):
        pylife.read_study(written(tmp_path, FILE.replace(old, new)))


def test_an_unknown_name_lists_the_examples():
    with pytest.raises(ValueError, match="ngl, ntpgld, sgle, thlgpl, tlgnh"):
        pylife.read_study("nlg")


@pytest.mark.parametrize(
    ("name", "cells"), [("ngl", 12), ("sgle", 52), ("ntpgld", 10), ("tlgnh", 12), ("thlgpl", 12)]
)
def test_the_papers_designs_run(name, cells):
    design = pylife.read_study(name)
    dists, schemes = design.arguments["dist"], design.arguments["schemes"]
    assert len(dists) * len(schemes) == cells
    table = design.run(replications=2, schemes=schemes[-1]).table()
    assert np.isfinite(table.rmse).all()


def test_tlgnh_one_parameter_at_a_time():
    # The MLE's mean squared errors at n = 60, from an independent rerun of 1,000 samples.
    design = pylife.read_study("tlgnh")
    first = {name: design.arguments[name][0] for name in ("dist", "schemes", "estimators")}
    assert list(design.run(**first).table().mse) == pytest.approx(
        [0.069, 0.0019, 0.0052, 0.044], 0.25
    )
