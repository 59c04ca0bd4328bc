"""What users are told when something is missing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from r_bridge import RUnavailableError, _session
from r_bridge.__main__ import main

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("r_version", "error", "expected"),
    [
        (None, ValueError("no R_HOME"), "apt-get install r-base-dev"),
        ((4, 2, 2), ModuleNotFoundError(name="rpy2"), 'install "rpy2==3.5.17"'),
        ((4, 5, 0), ModuleNotFoundError(name="rpy2"), 'install "rpy2>=3.6.9,<3.7"'),
        ((4, 2, 2), AttributeError("R_getVar"), "does not work with R 4.2.2 (R_getVar)"),
    ],
)
def test_the_diagnosis(monkeypatch, r_version, error, expected):
    monkeypatch.setattr(_session, "_installed_r", lambda: r_version)
    assert expected in _session._diagnosis(error)


def test_a_missing_package(monkeypatch):
    monkeypatch.setattr(_session, "version", lambda package: "")
    with pytest.raises(RUnavailableError, match=r'packages\("lamW"\).*r-cran-lamw'):
        _session.require("lamW")


def test_the_command_without_rpy2():
    code = "import sys, runpy; sys.modules['rpy2'] = None; "
    code += "runpy.run_module('r_bridge', run_name='__main__')"
    command = [sys.executable, "-c", code, "carbon_fibre", "--family", "sgle"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 2
    assert "The R bridge needs" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("carbon_fiber --family sgle", "carbon_fibre"),
        ("nowhere.csv --family sgle", "nowhere.csv"),
        ("carbon_fibre --family weibul", "weibull"),
        ("carbon_fibre --family sgle --checks cod", "coda"),
        ("carbon_fibre --family sgle --fixed lam", "NAME=VALUE"),
        ("carbon_fibre --family exponential --fixed rate=1", "nothing to estimate"),
    ],
)
def test_bad_input_is_not_a_disagreement(capsys, arguments, expected):
    assert main(arguments.split()) == 2
    assert expected in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="The script is for POSIX shells.")
@pytest.mark.parametrize(("ci", "status"), [("", 0), ("true", 1)])
def test_the_script_without_r_or_apt(tmp_path, ci, status):
    for tool in ("id", "grep"):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    command = [ROOT / "scripts/setup-r.sh", sys.executable]
    settings = {**os.environ, "PATH": str(tmp_path), "CI": ci}
    done = subprocess.run(command, capture_output=True, text=True, env=settings)
    assert done.returncode == status
    assert "apt-get install r-base-dev" in done.stderr
