"""The HTML report: what it says, and that it is inert and whole."""

import base64
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import pylife
from pylife._presentation.reports import pictures

MARKUP = '<script>alert("$x_1$")</script>'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.text, self.tags, self.images = "", set(), []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.images += [dict(attrs)] * (tag == "img")

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def unrendered(monkeypatch):
    """Plots are still drawn, but not turned into pixels, which is most of a report's cost."""
    monkeypatch.setattr(pictures, "_png", lambda figure: b"")


def test_a_page_is_self_contained_and_names_stay_text(tmp_path, pyplot):
    family = pylife.Family.from_formula(MARKUP, sf="exp(-a_1 * x)", params={"a_1": (0, np.inf)})
    (tmp_path / "a&b.csv").write_text("time\n1\n2\n3\n6\n")
    fit = pylife.fit(pylife.read(tmp_path / "a&b.csv"), family)
    extras = [(MARKUP, pd.DataFrame({MARKUP: [MARKUP]}))]
    html = pylife.report(fit, tmp_path / "out.html", command=MARKUP, extras=extras)
    page = Page(html)
    assert (tmp_path / "out.html").read_text(encoding="utf-8") == html
    assert not page.tags & {"script", "link", "a", "iframe"}
    assert "http" not in page.text and "url(" not in page.text
    for fact in (f"the {MARKUP} family has a_1 = 0.3333", "median life is 2.079", "a&b.csv"):
        assert fact in page.text
    assert pylife.__version__ in page.text and "SIMD path" in page.text
    assert len(page.images) == 8 and "Warnings" not in page.text
    for image in page.images:
        assert image["alt"]
        assert base64.b64decode(image["src"].removeprefix("data:image/png;base64,"))[1:4] == b"PNG"
    assert not pyplot.get_fignums()


def test_a_ranking_names_the_best_and_warns_of_edges(unrendered, fibre_fit):
    ranking = pylife.compare(fibre_fit.sample, ["ngl", "gamma", "weibull"])
    test = pylife.goodness_of_fit(fibre_fit.sample, fibre_fit)
    text = Page(pylife.report(ranking, extras=test)).text
    assert "Of 3 families, weibull fits best by AIC" in text
    assert "The next, gamma, is 8.2 behind" in text
    assert text.index("Warnings") < text.index("ngl (boundary)") < text.index("Ranking")
    assert "Anderson-Darling" in text


def test_a_posterior_gives_its_priors_and_seed(unrendered, small_posterior):
    page = Page(pylife.report(small_posterior))
    assert "Seed11" in page.text and "Priors" in page.text
    assert sum(image["alt"].startswith("Trace") for image in page.images) == 2


def test_a_study_gives_its_design_and_seed(unrendered, small_study):
    page = Page(pylife.report(small_study))
    for fact in ("Seed12", "weibull(shape=2, scale=1)", "complete(40)", "of 6 cases"):
        assert fact in page.text
    assert sum(image["alt"].startswith("Coverage") for image in page.images) == 2


def test_a_large_study_gets_shaded_tables_in_place_of_a_tangle(unrendered):
    plans = [pylife.schemes.type2(n, m) for n in (20, 30) for m in range(10, 18)]
    study = pylife.simulate(pylife.families.weibull(2, 1), plans, ["mle", "mps"], 5, seed=1)
    html = pylife.report(study)
    assert [image["alt"][:11] for image in Page(html).images] == ["RMSE: shape", "RMSE: scale"]
    assert html.count('class="shaded"') == 6
    worst = study.table().query("quantity == 'shape'")["rmse"].max()
    assert f'color: #ffffff">{worst:#.3g}</td>' in html
    assert html.index("<h2>Plots") < html.index("<h2>Performance")


def test_a_plot_that_the_data_cannot_give_becomes_a_warning(unrendered):
    fit = pylife.fit(pylife.Sample.intervals([1, 1], [2, 2]), "exponential")
    assert "A plot is left out (Q-Q plot)" in Page(pylife.report(fit)).text


def test_a_refusal_leaves_the_old_file(tmp_path, fibre_fit):
    (path := tmp_path / "out.html").write_text("old")
    for message, call in {
        "result must come from": lambda: pylife.report(fibre_fit.sample, path),
        "Each of extras": lambda: pylife.report(fibre_fit, path, extras=[fibre_fit.table()]),
        "command must be text": lambda: pylife.report(fibre_fit, path, command=["fit"]),
        "does not exist": lambda: pylife.report(fibre_fit, tmp_path / "no" / "out.html"),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_median_beyond_the_data_is_called_an_extrapolation(unrendered):
    fit = pylife.fit(pylife.Sample([1, 2, 3], [1, 1, 0], [1, 1, 99], unit="cycles"), "exponential")
    # The rate is 2 failures in 300 cycles, so the median is 150 log 2.
    assert "median life is 104 cycles, an extrapolation" in Page(pylife.report(fit)).text
