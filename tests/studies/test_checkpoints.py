"""A study resumes to the identical result, and touches no file but its own."""

import subprocess
import sys
import time

import pandas as pd
import pytest

import pylife
from pylife._studies import checkpoints, simulation

STUDY = {
    "dist": pylife.families.weibull(shape=2, scale=1),
    "schemes": pylife.schemes.complete(20),
    "replications": 300,
    "seed": 1,
}
STUDY_FILE = """
replications = 640
distributions = [{ family = "ngl", params = { lam = 0.5, theta = 0.75 } }]
schemes = [{ type = "type2", n = 30, m = 20 }]
estimators = ["mle", { draws = 1000, warmup = 300 }]
"""


def watch_batches(monkeypatch, stop_after=None):
    ran, run_batch = [], simulation.run_batch

    def counted(batch):
        if len(ran) == stop_after:
            raise KeyboardInterrupt
        ran.append(batch.size)
        return run_batch(batch)

    monkeypatch.setattr(simulation, "run_batch", counted)
    return ran


def test_a_killed_study_without_a_seed_resumes(tmp_path, monkeypatch):
    design, path = tmp_path / "study.toml", tmp_path / "study.checkpoint"
    design.write_text(STUDY_FILE)
    code = (
        "import sys, pylife; pylife.read_study(sys.argv[1]).run(checkpoint=sys.argv[2], workers=1)"
    )
    with subprocess.Popen([sys.executable, "-c", code, design, path]) as process:
        while process.poll() is None and not (path.exists() and path.stat().st_size > 5000):
            time.sleep(0.002)
        process.kill()
    assert process.returncode != 0
    ran = watch_batches(monkeypatch)
    resumed = pylife.read_study(design).run(checkpoint=path)
    assert 0 < sum(ran) < 640
    whole = pylife.read_study(design).run(seed=resumed.seed)
    pd.testing.assert_frame_equal(resumed.estimates(), whole.estimates(), check_exact=True)


def test_an_interrupt_loses_no_finished_batch(tmp_path, monkeypatch):
    path = tmp_path / "study"
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        watch_batches(patch, stop_after=3)
        pylife.simulate(**STUDY, checkpoint=path, workers=1)
    whole, ran = pylife.simulate(**STUDY), watch_batches(monkeypatch)
    for _ in range(2):  # the second time, nothing is left to do
        assert pylife.simulate(**STUDY, checkpoint=path).table().equals(whole.table())
        assert sum(ran) == 300 - 3 * 64
    assert list(tmp_path.iterdir()) == [path]


def test_it_is_not_rewritten_for_every_batch(tmp_path, monkeypatch):
    writes, writer = [], checkpoints.atomic_writer
    monkeypatch.setattr(checkpoints, "atomic_writer", lambda p: writes.append(p) or writer(p))
    monkeypatch.setattr(checkpoints, "_PAUSE", 1e9)
    pylife.simulate(**STUDY, checkpoint=tmp_path / "study")
    assert len(writes) == 3


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"replications": 301},
        {"dist": pylife.families.weibull(shape=2 + 1e-12, scale=1)},
        {"schemes": pylife.schemes.complete(21)},
        {"estimators": "mps"},
        {"at": 1},
        {"level": 0.9},
        {"interval": "wald"},
        {"start": "truth"},
        {"fixed": ["shape"]},
        {"family": "gamma"},
        {"tests": "ad"},
    ],
    ids=lambda change: next(iter(change)),
)
def test_another_study_is_refused(tmp_path, change):
    path = tmp_path / "study"
    pylife.simulate(**STUDY, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"another study, which differs in.* {next(iter(change))}"):
        pylife.simulate(**STUDY | change, checkpoint=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content: b"time\n1.5\n", "not a study's checkpoint"),
        (lambda content: content[:-100], "damaged"),
        (lambda content: content[:-99] + bytes([content[-99] ^ 1]) + content[-98:], "damaged"),
        (lambda content: content.replace(b"format 2", b"format 99"), "version '99'"),
        # Its chains drew other random numbers, so the rest of the study would not match them.
        (lambda content: content.replace(b"format 2", b"format 1"), "version '1'"),
    ],
)
def test_other_files_are_left_alone(tmp_path, spoil, message):
    path = tmp_path / "study"
    pylife.simulate(**STUDY, checkpoint=path)
    path.write_bytes(content := spoil(path.read_bytes()))
    with pytest.raises(ValueError, match=message):
        pylife.simulate(**STUDY, checkpoint=path)
    assert path.read_bytes() == content
