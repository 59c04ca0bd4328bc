"""Plots of distributions and fits, checked against closed forms and SciPy."""

import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.contour import ContourSet
from numpy.testing import assert_allclose
from scipy import optimize, stats

import pylife
from pylife import Sample, families, plots
from pylife._core.optimisation.estimates import Estimates
from pylife._estimation import deviance

EXPONENTIAL = families.exponential(0.5)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_importing_does_not_load_matplotlib():
    code = "import sys, pylife, pylife.plots; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("plot", "expected"),
    [
        (plots.pdf, lambda x: 0.5 * np.exp(-x / 2)),
        (plots.cdf, lambda x: 1 - np.exp(-x / 2)),
        (plots.survival, lambda x: np.exp(-x / 2)),
        (plots.hazard, lambda x: 0.5),
        (plots.mean_residual_life, lambda x: 2),
    ],
)
def test_functions_of_time(ax, drawn, plot, expected):
    assert plot(EXPONENTIAL, ax=ax) is ax
    x, y = drawn(ax, "exponential(rate=0.5)")
    assert_allclose(y, expected(x), atol=1e-12)
    assert x[0] == 0 and x[-1] > 8


def test_parameter_sets_differ_in_colour_and_dashes_across_calls(ax):
    plots.pdf(families.weibull([0.5, 1, 3], 2), ax=ax)
    plots.pdf(EXPONENTIAL, ax=ax)
    assert len({line.get_color() for line in ax.lines}) == 4
    assert len({line.get_linestyle() for line in ax.lines}) == 4
    assert ax.get_xscale() == "linear"
    assert 0.59 < ax.get_ylim()[1] < 2  # the hump of shape 3 shows, and the pole does not rule


def test_a_heavy_tail_gets_log_axes_and_an_infinite_mean_is_named(ax):
    plots.mean_residual_life(families.lomax(shape=0.3, scale=1), ax=ax)
    assert ax.get_xscale() == "log"
    assert legend(ax)[0].endswith("infinite")


def test_names_stay_text(ax):
    plots.pdf({"_first": EXPONENTIAL, r"$\oops{$": EXPONENTIAL}, ax=ax)
    ax.figure.draw_without_rendering()  # as mathematics, the second would not parse
    assert legend(ax) == ["\N{ZERO WIDTH SPACE}_first", r"\$\oops{\$"]


@pytest.mark.parametrize("entry", [0, 2])
def test_curves_and_bands_are_conditional_on_entry(ax, drawn, entry):
    sample = Sample(entry + np.array([1, 2, 3, 6.0]), entry=[entry] * 4)
    plots.survival(pylife.fit(sample, "exponential"), ax=ax)
    x, y = drawn(ax, "exponential")
    assert_allclose(y, np.exp(-(x - entry) / 3), rtol=1e-6)
    corners = ax.collections[0].get_paths()[0].vertices
    rates = np.exp(np.array([1, -1]) * 1.959964 / 2) / 3  # log rate has variance 1/4
    limits = np.unique(corners[corners[:, 0] == x[-1], 1])
    assert_allclose(limits, np.exp(-rates * (x[-1] - entry)), rtol=1e-5)
    assert ("given age 2" in ax.get_ylabel()) == bool(entry)


@pytest.mark.parametrize(("data", "shift"), [(True, 2), (False, 0)])
def test_a_density_is_conditional_only_over_data(ax, drawn, data, shift):
    fit = pylife.fit(Sample([3, 4, 5, 8], entry=[2] * 4), "exponential")
    x, y = drawn(plots.pdf(fit, data=data, ax=ax), "exponential")
    assert_allclose(y, np.exp(-(x - shift) / 3) / 3, rtol=1e-6)


def test_a_fit_without_standard_errors_has_no_band_and_says_why(ax, fibre_fit):
    plots.survival(pylife.fit(fibre_fit.sample, "ngl"), ax=ax)
    assert not ax.collections
    assert legend(ax) == ["Empirical", "ngl (boundary)"]


def test_pp_takes_the_middle_of_each_step(ax, drawn, censored):
    x, y = drawn(plots.pp(EXPONENTIAL, sample=censored, ax=ax), "exponential")
    assert_allclose([x, y], [[0.1, 1 / 3, 0.6], stats.expon.cdf([1, 3, 4], scale=2)])


def test_qq_of_truncated_data(ax, drawn):
    sample = Sample([3, 4, 5, 8], entry=[2] * 4)
    x, y = drawn(plots.qq(EXPONENTIAL, sample=sample, ax=ax), "exponential")
    assert_allclose([x, y], [stats.expon.ppf(np.arange(1, 8, 2) / 8, 2, 2), [3, 4, 5, 8]])


def test_intervals_are_plotted_at_the_inspections(ax, drawn, grouped):
    points = drawn(plots.weibull_probability(grouped, ax=ax), "Turnbull")
    assert_allclose(points, [[1, 2, 4], [0.2, 0.6, 0.9]], rtol=1e-6)


def test_a_weibull_law_is_straight_on_its_paper(ax, drawn, fibre_fit):
    points = drawn(plots.weibull_probability(fibre_fit, ax=ax), "weibull")
    x, y = ax.transScale.transform(points.T).T
    assert_allclose(np.diff(y) / np.diff(x) / np.log(10), fibre_fit.params["shape"], rtol=1e-5)


def test_profile(ax, censored):
    plots.profile(pylife.fit(censored, "exponential"), ax=ax)
    rate, loglik = ax.lines[0].get_xydata().T
    assert_allclose(loglik, 3 * np.log(rate) - 16 * rate)
    assert_allclose(ax.lines[2].get_ydata(), 3 * np.log(3 / 16) - 3 - 3.841459 / 2)


def outline(ax):
    lines = next(c for c in ax.collections if isinstance(c, ContourSet) and not c.filled)
    return lines.get_paths()[0].vertices


def test_contours_follow_a_narrow_ridge(ax):
    times = np.random.default_rng(3).gamma(400, size=50)
    fit = pylife.fit(times, "gamma")
    points = outline(plots.contours(fit, levels=0.95, ax=ax))
    loglik = stats.gamma.logpdf(times, points[:, :1], scale=1 / points[:, 1:]).sum(axis=1)
    assert_allclose(2 * (fit.loglik - loglik), 5.9915, rtol=0.05)
    assert_allclose(points[0], points[-1])  # one closed curve


def test_contours_maximise_over_the_other_parameter(ax, fibre_fit):
    times = fibre_fit.sample.time
    fit = pylife.fit(times, "ntpgld")
    points = outline(plots.contours(fit, "alpha", "beta", levels=0.5, ax=ax))
    for alpha, beta in points[::20]:
        best = optimize.minimize_scalar(
            lambda theta, a=alpha, b=beta: -fit.family(theta=theta, alpha=a, beta=b).loglik(times),
            bounds=(0.01, 3),
        )
        assert_allclose(2 * (fit.loglik + best.fun), 1.3863, rtol=0.05)


def test_a_contour_is_not_closed_where_the_search_fails(ax, fibre_fit, monkeypatch):
    fit, solve = pylife.fit(fibre_fit.sample, "ntpgld"), deviance.solve
    last = fit.params["beta"] + fit.se["beta"] / 2

    def failing(problem, sample):
        is_lost = len(problem.fixed) == 2 and problem.fixed["beta"] > last
        return Estimates(1, 3) if is_lost else solve(problem, sample)

    monkeypatch.setattr(deviance, "solve", failing)
    points = outline(plots.contours(fit, "beta", "alpha", levels=0.5, ax=ax))
    assert points[:, 0].max() <= last
    assert not np.allclose(points[0], points[-1])


def test_panels_show_the_best_fits_and_leave_the_settings_alone(pyplot, fibre_fit):
    pyplot.figure()  # settles the backend
    before = dict(matplotlib.rcParams)
    ranking = pylife.compare(fibre_fit.sample, ["exponential", "gamma", "weibull"])
    assert legend(plots.comparison(ranking, 2).axes[1]) == ["Empirical", "weibull", "gamma"]
    assert len(plots.diagnostics(fibre_fit).axes) == 6
    assert [ax.get_xlabel() for ax in plots.profile(fibre_fit).axes] == ["shape", "scale"]
    assert dict(matplotlib.rcParams) == before


def test_refusals(ax, fibre_fit):
    for message, call in {
        "models must be": lambda: plots.pdf([1.0, 2.0], ax=ax),
        "nothing to plot": lambda: plots.pdf([], ax=ax),
        "times must list": lambda: plots.pdf(EXPONENTIAL, (3, 1), ax=ax),
        "Give sample": lambda: plots.qq(EXPONENTIAL, ax=ax),
        "write 0.95": lambda: plots.cdf(fibre_fit, level=95, ax=ax),
        "Give parameter": lambda: plots.profile(fibre_fit, ax=ax),
        "y must be": lambda: plots.contours(fibre_fit, "shape", "shape", ax=ax),
        "empty matplotlib": lambda: plots.diagnostics(fibre_fit, figure=ax.figure),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()


def test_the_legend_of_contours_is_clear_of_the_axis_factor(pyplot):
    ax = plots.contours(pylife.fit(pylife.dataset("carbon_fibre").time * 1e8, "weibull"))
    ax.figure.canvas.draw()
    factor = ax.yaxis.get_offset_text()
    assert factor.get_text() == "1e8"
    assert not factor.get_window_extent().overlaps(ax.get_legend().get_window_extent())


def test_a_family_is_told_to_take_parameters():
    with pytest.raises(ValueError, match="Give it parameters"):
        plots.pdf(pylife.families.weibull)
