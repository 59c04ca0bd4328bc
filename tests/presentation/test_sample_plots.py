"""Plots of samples, checked against curves worked by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pylife import Sample, plots

TIMES = np.random.default_rng(1).weibull(2, 80)


def areas(ax):
    return [bar.get_height() * bar.get_width() for bar in ax.patches]


def marked(ax, name):
    lines = next(item for item in ax.collections if item.get_gid() == name)
    return [segment[0, 0] for segment in lines.get_segments() if len(segment)]


def test_a_complete_histogram_is_numpys(ax):
    assert plots.histogram(TIMES, ax=ax) is ax
    edges = [bar.get_x() for bar in ax.patches] + [ax.patches[-1].get_corners()[1, 0]]
    assert_allclose(areas(ax), np.histogram(TIMES, edges)[0] / 80)
    assert ax.get_xlim()[1] >= edges[-1]


def test_a_censored_histogram_holds_the_kaplan_meier_mass(ax, drawn, censored):
    plots.histogram(censored, [0, 2, 3, 6], ax=ax)
    assert_allclose(areas(ax), [1 / 5, 4 / 15, 4 / 15])
    x, density = drawn(ax, "Kernel")
    assert_allclose(density.sum() * (x[1] - x[0]), 11 / 15)
    assert x[0] > 0 and x[-1] < 6
    assert "26.7% lies beyond" in ax.get_legend().get_texts()[1].get_text()


def test_removals_pass_their_mass_to_later_failures(ax):
    plots.histogram(Sample.progressive([1, 2, 3], [2, 0, 0]), 3, ax=ax)
    assert_allclose(areas(ax), [0.2, 0.4, 0.4])


def test_grouped_data_keep_their_own_bins(ax, grouped):
    plots.histogram(grouped, ax=ax)
    assert [bar.get_x() for bar in ax.patches] == [0, 1, 2]
    assert_allclose(areas(ax), [0.2, 0.4, 0.3], rtol=1e-6)


@pytest.mark.parametrize(
    "times", [TIMES * 1e-150, TIMES * 1e150, 1e6 + TIMES, TIMES**12, [0, 1, 5], [3, 3], [2]]
)
def test_no_failure_falls_outside_the_bars(ax, times):
    assert_allclose(sum(areas(plots.histogram(times, ax=ax))), 1)


def test_the_kernel_density_is_gaussian(ax, drawn):
    times = 10 + TIMES
    x, density = drawn(plots.histogram(times, ax=ax), "Kernel")
    width = 0.9 * min(times.std(), stats.iqr(times, interpolation="lower") / 1.34) * 80**-0.2
    assert_allclose(density, stats.norm.pdf(x[:, None], times, width).mean(axis=1), atol=0.02)


@pytest.mark.parametrize("rising", [False, True])
def test_steps_and_the_ticks_of_withdrawals(ax, drawn, censored, rising):
    (plots.ecdf if rising else plots.kaplan_meier)(censored, ax=ax)
    x, y = drawn(ax, "Kaplan-Meier")
    survival = np.array([1, 4 / 5, 8 / 15, 4 / 15])
    assert_allclose(np.interp([0.5, 2.5, 3.5, 5], x, y), 1 - survival if rising else survival)
    assert [*next(line for line in ax.lines if line.get_marker() == "|").get_xdata()] == [2, 6]


def test_turnbulls_curve_is_boxed_where_it_is_unknown(ax, grouped):
    boxes = [box.get_bbox().extents for box in plots.kaplan_meier(grouped, ax=ax).patches]
    assert_allclose(boxes, [[0, 0.8, 1, 1], [1, 0.4, 2, 0.8], [2, 0.1, 4, 0.4]], rtol=1e-6)


def test_a_long_curve_is_thinned_without_changing_its_look(ax, drawn):
    times = np.sort(np.random.default_rng(2).exponential(size=100_000))
    x, y = drawn(plots.ecdf(times, ax=ax), "Empirical")
    assert x.size < 6_000
    assert_allclose(np.interp(times, x, y), np.arange(1, 100_001) / 100_000, atol=0.0021)


def test_total_time_on_test(ax, drawn):
    curve = drawn(plots.total_time_on_test([1, 2, 5], ax=ax), "Data")
    assert_allclose(curve, [[0, 1 / 3, 2 / 3, 1], [0, 3 / 8, 5 / 8, 1]])


@pytest.mark.parametrize("plot", [plots.box, plots.violin])
def test_a_box_has_numpys_quartiles_and_marks_outliers(ax, plot):
    times = np.append(TIMES, 9)
    plot(times, ax=ax)
    assert_allclose(marked(ax, "quartiles"), np.quantile(times, [0.25, 0.75]))
    assert_allclose(marked(ax, "median"), np.median(times))
    assert ax.lines[-1].get_xdata()[-1] == 9


def test_a_box_leaves_out_a_quartile_that_was_not_reached(ax, censored):
    plots.box(censored, ax=ax)
    assert (marked(ax, "quartiles"), marked(ax, "median")) == ([3], [4])


def test_a_box_of_intervals_interpolates(ax, grouped):
    assert_allclose(marked(plots.box(grouped, ax=ax), "quartiles"), [1.125, 3], rtol=1e-6)


@pytest.mark.parametrize(
    ("sample", "options", "message"),
    [
        (Sample([1, 2], [0, 0]), {}, "with a failure"),
        (TIMES, {"bins": [2, 1]}, "bins must list"),
        (TIMES, {"bins": 0}, "bins must be"),
        (TIMES, {"ax": "left"}, "ax must be"),
        ({}, {}, "no sample"),
        ([Sample([1], unit="days"), Sample([1], unit="hours")], {}, "days and hours"),
    ],
)
def test_refusals(ax, sample, options, message):
    with pytest.raises(ValueError, match=message):
        plots.histogram(sample, **{"ax": ax} | options)
