"""Tests that need R take the fixture `r`. Without R they skip, except in CI, where they fail."""

import os

import pytest

from r_bridge import RUnavailableError, _adequacy, _session


@pytest.fixture(scope="session")
def r():
    """A function that evaluates R code, with any keyword arguments as its variables."""
    try:
        for package in ("maxLik", "coda", "lamW", "survival"):
            _session.require(package)
    except RUnavailableError as error:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(str(error))
    from rpy2 import robjects

    def evaluate(code, **variables):
        scope = _session.interface().baseenv["list2env"](
            _session._to_r(variables), parent=_session.environment()
        )
        return robjects.r["eval"](robjects.r["parse"](text=code), scope)

    return evaluate


@pytest.fixture
def alter(r):
    """A function that gives an object of the R files another value, for the length of a test."""
    home, saved = _session.environment(), {}

    def assign(name, code):
        saved.setdefault(name, home[name])
        home[name] = r(code, original=home[name])

    yield assign
    for name, value in saved.items():
        home[name] = value


@pytest.fixture
def without_adequacy_model(monkeypatch):
    monkeypatch.setattr(_adequacy, "installed_version", lambda: "")
