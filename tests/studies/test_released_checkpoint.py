"""A checkpoint of the first release resumes, and its seed still gives the numbers in it."""

import shutil
from pathlib import Path

import pandas as pd

import pylife
from pylife._studies import simulation

SAVED = Path(__file__).parent / "saved" / "unfinished-2.checkpoint"  # 64 of the 70 replications
STUDY = {
    "dist": pylife.families.ngl(0.5, 0.75),
    "schemes": pylife.schemes.progressive("5,0*14"),
    "estimators": ["mle", pylife.Bayes("gamma(2, 2)", draws=200, warmup=100)],
    "replications": 70,
    "seed": 1,
}


def test_it_resumes_and_agrees_with_a_fresh_run(tmp_path, monkeypatch):
    fresh, run_batch, ran = pylife.simulate(**STUDY), simulation.run_batch, []
    monkeypatch.setattr(simulation, "run_batch", lambda b: ran.append(b.size) or run_batch(b))
    resumed = pylife.simulate(**STUDY, checkpoint=shutil.copy(SAVED, tmp_path))
    assert ran == [6]
    # Vector paths differ in the last digits.
    pd.testing.assert_frame_equal(resumed.estimates(), fresh.estimates(), rtol=1e-6)
