"""Axes to draw on, and small samples whose curves can be worked by hand."""

import matplotlib
import pytest
from matplotlib.figure import Figure

import pylife

matplotlib.use("agg")


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


@pytest.fixture
def drawn():
    """The x and y of the first line whose label starts with some text."""

    def drawn(ax, label):
        return next(line for line in ax.lines if line.get_label().startswith(label)).get_xydata().T

    return drawn


@pytest.fixture
def censored():
    """Survival is 4/5 from time 1, 8/15 from 3 and 4/15 from 4."""
    return pylife.Sample([1, 2, 3, 4, 6], [1, 0, 1, 1, 0])


@pytest.fixture
def grouped():
    """Shares of 0.2, 0.4 and 0.3 fail between inspections at 0, 1, 2 and 4."""
    return pylife.Sample.intervals([0, 1, 2, 4], [1, 2, 4, None], weights=[2, 4, 3, 1])


@pytest.fixture(scope="session")
def fibre_fit():
    return pylife.fit(pylife.dataset("carbon_fibre"), "weibull")


@pytest.fixture(scope="session")
def small_posterior():
    return pylife.posterior(
        pylife.dataset("carbon_fibre"), "weibull", draws=3000, chains=2, seed=11
    )


@pytest.fixture(scope="session")
def small_study():
    schemes = [pylife.schemes.complete(n) for n in (40, 10, 20)]
    return pylife.simulate(pylife.families.weibull(2, 1), schemes, ["mle", "mps"], 50, seed=12)
