"""The axes of plots, for distributions with negative times, ends and cure fractions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pylife
from pylife import family, plots
from pylife._presentation.reports.contents import contents_of

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("dist", "outer", "inner"),
    [
        (family("normal")(-50, 1), (-55, -45), (-52.5, -47.5)),
        (family("threshold(weibull)")(2, 1, 100), (99, 104), (100.1, 102)),
        (family("cure(weibull)")(2, 1, 0.7), (0, 5), (0.1, 3)),
    ],
    ids=str,
)
def test_the_time_axis_spans_the_units_that_fail(ax, dist, outer, inner):
    low, high = plots.survival(dist, ax=ax).get_xlim()
    assert outer[0] <= low <= inner[0] < inner[1] <= high <= outer[1]


@pytest.mark.parametrize("dist", [family("beta")(2, 0.3), family("threshold(weibull)")(0.3, 1, 1)])
def test_a_pole_at_an_end_does_not_flatten_the_density(ax, dist):
    assert plots.pdf(dist, log=False, ax=ax).get_ylim()[1] < 10


def test_one_model_may_take_another_to_negative_ages(ax, drawn):
    models = {"line": family("normal")(0, 1), "positive": family("exponential")(2)}
    plots.mean_residual_life(models, [-2, -1, 1], ax=ax)
    assert_allclose(drawn(ax, "positive")[1], [2.5, 1.5, 0.5])


def test_a_report_states_the_cure_fraction():
    times = np.r_[family("weibull")(2, 1).rvs(40, seed=1), np.full(60, 50)]
    fit = pylife.fit(pylife.Sample(times, times < 50), "cure(weibull)")
    assert "never fail: 60%" in contents_of(fit).sentence
