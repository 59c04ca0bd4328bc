import csv
import io
import json
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pylife._base.tables import FORMATS, export

FITS = pd.DataFrame(
    {"aic": [104.98431, 1130.2, np.nan], "p": [0.98938, 1e-7, -np.inf], "k": [1, 2, 30]},
    index=pd.Index(["sgle", "weibull", "ngl"], name="family"),
)


def named(text):
    """A table with the text as its index name, a label, a column name and a cell."""
    return pd.DataFrame({text: [text]}, index=pd.Index([text], name=text))


def test_plain_text_rounds_and_aligns():
    assert export(FITS, "table").splitlines() == [
        "family       aic          p   k",
        "sgle      104.98  0.9894      1",
        "weibull  1130.20  1.000e-07   2",
        "ngl          NaN       -inf  30",
    ]


@pytest.mark.parametrize(
    ("values", "cells"),
    [
        ([0.5, 2.25], ["0.50", "2.25"]),
        ([1.00004, 1.0], ["1.000", "1.000"]),
        ([2345678.123, 0.00123456], ["2345678.12", "0.001235"]),
        ([232584733.39], ["232584733"]),
        ([3.0, -0.0], ["3", "0"]),
        ([2.5e12], ["2.500e+12"]),
    ],
)
def test_digits(values, cells):
    assert export(pd.DataFrame({"x": values}), "table").split()[1:] == cells


def test_a_wide_table_becomes_panels_that_repeat_the_index():
    wide = pd.concat([FITS.add_suffix(f"_{i}") for i in range(9)], axis=1)
    text = export(wide, "table")
    panels = [panel.splitlines() for panel in text.split("\n\n")]
    assert max(map(len, text.splitlines())) <= 80
    assert [name for panel in panels for name in panel[0].split()[1:]] == list(wide)
    assert all([line.split()[0] for line in p] == ["family", *FITS.index] for p in panels)


def test_long_text_wraps_and_loses_no_word():
    text = export(FITS.assign(note=["word " * 60, "", None]), "table")
    assert text.count("word") == 60 and max(map(len, text.splitlines())) <= 80


def test_wide_characters_count_twice():
    text = export(pd.DataFrame({"name": ["寿命" * 60]}), "table")
    assert text.count("寿") == 60 and max(map(len, text.splitlines())) <= 40


def test_outer_labels_are_shown_once_but_exported_on_every_row():
    frame = pd.DataFrame({"x": range(4)}, pd.MultiIndex.from_product([["one", "two"], ["a", "b"]]))
    assert (export(frame, "table").count("one"), export(frame, "csv").count("one")) == (1, 2)


def test_csv_keeps_every_digit(tmp_path):
    frame = FITS / 3
    text = export(frame, "csv", tmp_path / "fits.csv")
    assert (tmp_path / "fits.csv").read_text() == text
    assert pd.read_csv(io.StringIO(text), index_col=0, float_precision="round_trip").equals(frame)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1"])
def test_a_spreadsheet_sees_no_formula(text):
    assert list(csv.reader(io.StringIO(export(named(text), "csv")))) == [[f"'{text}"] * 2] * 2


def test_json_is_strict_and_hides_no_column():
    records = json.loads(export(FITS.assign(family=True), "json"), parse_constant=pytest.fail)
    assert records[2] == {"family": "ngl", "aic": None, "p": "-inf", "k": 30, "family_": True}


def test_markdown():
    assert export(pd.DataFrame({"ks_p": [0.5], "_a_": ["<b>|*"]}), "markdown").splitlines() == [
        r"| ks_p | \_a\_     |",
        r"| ---: | --------- |",
        r"|  0.5 | \<b\>\|\* |",
    ]


def test_latex():
    assert export(FITS.rename({"sgle": r"[λ_1] \x 5%"}), "latex").splitlines() == [
        r"\begin{tabular}{lrrr}",
        r"\toprule",
        r"family & aic & p & k \\",
        r"\midrule",
        r"{[}$\lambda$\_1{]} \textbackslash{}x 5\% & 104.98 & 0.9894 & 1 \\",
        r"weibull & 1130.20 & $1.000 \times 10^{-7}$ & 2 \\",
        r"ngl & -- & $-\infty$ & 30 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_html_shows_markup_as_text():
    text = '<i class="x">a</i> &amp; $b$'
    rows = ElementTree.fromstring(export(named(text), "html")).iter("tr")
    assert ["".join(cell.itertext()) for row in rows for cell in row] == [text] * 4


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.text(max_size=200))
def test_any_text_is_harmless_on_a_terminal(text):
    frame = named(f"\x1b[1m\r{text}")
    for format in FORMATS:
        assert not re.search(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", export(frame, format))
    assert max(map(len, export(named(ascii(text)), "table").splitlines())) <= 80


@pytest.mark.parametrize("format", FORMATS)
def test_empty_and_unusual_frames(format):
    unusual = pd.DataFrame(
        {
            ("when", "start"): pd.to_datetime(["2020-01-02", None]),
            ("count", ""): pd.array([7, None], dtype="Int64"),
            ("params", ""): [{"rate": np.float64(0.25)}, np.array([1.5, np.nan])],
        }
    )
    assert all(part in export(unusual, format) for part in ("when start", "2020-01-02", "0.25"))
    assert "sgle" not in export(FITS.iloc[:0], format)
    assert export(pd.DataFrame(), format).endswith("\n")


def test_bad_arguments():
    with pytest.raises(ValueError, match="Did you mean 'latex'"):
        export(FITS, "LaTeX")
    with pytest.raises(ValueError, match="DataFrame, not list"):
        export([1], "csv")
