"""Each command gives what the library gives, in every format."""

import csv
import inspect
import io
import math
import sys
from pathlib import Path

import pytest

import pylife

CORD = pylife.dataset("braided_cord")
STUDY = """
seed = 3
tests = "ks"
distributions = [{family = "weibull", params = {shape = 2, scale = 1}}]
schemes = [{type = "complete", n = 20}]
"""
LINES = [
    "compare braided_cord --families weibull gamma",
    "fit braided_cord --family weibull --predict mean --predict sf=50,55 --gof --profile shape",
    "fit carbon_fibre --family gamma --empirical km --empirical describe --empirical ttt",
    "posterior braided_cord --family weibull --draws 200 --criteria --predictive 3",
    "simulate study.toml --replications 5",
    "families sgle sine --sets",
    "datasets",
]


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize("line", LINES)
def test_every_format_is_one_document(run, line):
    Path("study.toml").write_text(STUDY)
    rows = run(f"{line} --format json").rows()
    records = list(csv.DictReader(io.StringIO(run(f"{line} --format csv").out)))
    assert len(records) == len(rows) > 0
    assert set(records[0]) == {key for row in rows for key in row}
    assert max(map(len, run(line).out.splitlines())) <= 80
    assert all(text[0] in "|*" for text in run(f"{line} --format markdown").out.split("\n") if text)
    assert run(f"{line} --format latex").out.endswith("\\end{tabular}\n")


@pytest.mark.parametrize("name", ["", *sorted({line.split()[0] for line in LINES})])
def test_help_has_examples_and_fits_the_terminal(run, name):
    code, out, _ = run(f"{name} --help")
    assert code == 0 and "examples:\n  pylife " in out
    assert max(map(len, out.splitlines())) <= 80


def test_version(run):
    assert run("--version") == (0, f"pylife {pylife.__version__}\n", "")


def test_compare_gives_numbers_by_parameter(run):
    outcome = run("compare --format json --families classic,ngl 'sine(weibull)' braided_cord")
    ranking = pylife.compare(CORD, ["classic", "ngl", "sine(weibull)"])
    rows = {row["family"]: row for row in outcome.rows()}
    assert list(rows) == list(ranking.fits)
    assert rows["weibull"]["estimates"] == ranking.fits["weibull"].params
    assert rows["weibull"]["se"] == ranking.fits["weibull"].se
    assert rows["ngl"]["se"]["theta"] is None and "ngl (boundary)" in outcome.said
    assert outcome.err.startswith("48 units, 41 failures, from the bundled data set")


def test_an_exponential_fit_is_its_closed_form(run):
    line = "fit --text '1 2 3 4+' --family exponential --interval wald --level 0.9 --format json"
    (row,) = run(line).rows()
    se = 0.3 / math.sqrt(3)
    expected = [0.3, se, 0.3 + 1.6448536269514722 * se, 3 * math.log(0.3) - 3]
    assert [row[key] for key in ("estimate", "se", "upper", "loglik")] == pytest.approx(expected)


def test_one_seed_drives_the_bootstrap_and_the_tests(run):
    outcome = run(
        "fit braided_cord --family weibull --interval bca --resample cases --bootstrap 99 --seed 4 "
        "--level 0.8 --predict ppf=0.1 --gof --cells 4 --null-fixed shape=12 --format json "
        "--save-replicates all.csv"
    )
    fit = pylife.fit(CORD, "weibull")
    boot = fit.bootstrap(99, "cases", seed=4)
    null = pylife.fit(CORD, "weibull", fixed={"shape": 12})
    expected = {
        ("parameters", "lower"): boot.interval(0.8, "bca")["lower"],
        ("predictions", "upper"): boot.predict("ppf", 0.1, 0.8, "bca")["upper"],
        ("nikulin", "p"): [pylife.nikulin_test(fit, 4, 99, seed=4).p],
        ("likelihood_ratio", "p"): [pylife.likelihood_ratio_test(null, fit).p],
    }
    for (table, name), values in expected.items():
        assert column(outcome.rows(table), name) == list(values)
    ks_p = pylife.goodness_of_fit(CORD, fit, bootstrap=99, seed=4).ks_p
    assert outcome.rows("goodness_of_fit")[0]["p"] == ks_p
    assert len(Path("all.csv").read_text().splitlines()) == 100


def test_a_bootstrap_beside_other_limits_has_its_own_table(run):
    outcome = run(
        "fit braided_cord --family weibull --interval profile --bootstrap 50 --format json"
    )
    assert column(outcome.rows(), "table") == ["parameters"] * 2 + ["bootstrap"] * 2
    assert "50 replicates, seed" in outcome.said


def test_method_fixed_and_start_reach_the_fit(run):
    run(
        "fit carbon_fibre --family sgle --method AD-right --fixed alpha=0,lam=2 "
        "--start theta=1 --save f"
    )
    fit = pylife.load("f")
    assert (fit.method, fit.fixed) == ("ad_right", {"alpha": 0, "lam": 2})
    assert fit._problem.start == {"theta": 1}


def test_a_formula_is_its_built_in_twin_under_generators_too(run):
    rows = run(
        "compare carbon_fibre --families loglogistic 'sine(loglogistic),sine(mine)' --name mine "
        "--cumhazard '-log(1/(1+(x/b)**a))' --param a=0,50 --param b --format json"
    ).rows()
    loglik = {row["family"]: row["loglik"] for row in rows}
    assert loglik["mine"] == pytest.approx(loglik["loglogistic"])
    assert loglik["sine(mine)"] == pytest.approx(loglik["sine(loglogistic)"])


def test_posterior_is_the_conjugate_one(run):
    outcome = run(
        "posterior --text '1 2 3 4+' --family exponential --prior 'rate=gamma(shape=8, rate=10)' "
        "--loss entropy --c -2e0 --predict sf=1 --diagnostics --seed 1 --format json "
        "--draws 5e3 --chains 2 --save-draws draws.csv"
    )
    rate, survival, checks = outcome.rows()  # the posterior is gamma(11, 20)
    assert rate["mean"] == pytest.approx(11 / 20, abs=4 * checks["mcse"])
    assert rate["estimate"] == pytest.approx(math.sqrt(11 * 12) / 20, abs=4 * checks["mcse"])
    assert survival["estimate"] == pytest.approx((20 / 22) ** 5.5, abs=4 * checks["mcse"])
    assert "rate ~ gamma(shape=8, rate=10)" in outcome.said and "seed 1" in outcome.said
    assert Path("draws.csv").read_text().splitlines()[-1].startswith("2,5000,")


def test_simulate_resumes_to_the_library_s_table(run):
    Path("study.toml").write_text(STUDY)
    expected = pylife.read_study("study.toml").run(replications=8, seed=5).export("csv")
    line = "simulate study.toml --replications 8 --seed 5 --checkpoint part --table summary"
    assert run(f"{line} --format csv").out == run(f"{line} --format csv").out == expected
    assert run("simulate ngl --show").out == pylife.read_study("ngl").path.read_text()


def test_listings(run):
    assert run("families --format csv").out == pylife.export(pylife.family_table(), "csv")
    (row,) = run("families 'sine(weibull)' --format json").rows()
    assert row["cdf"] == pylife.family("sine(weibull)").formula
    assert run("datasets braided_cord -o cord.csv").out == ""
    assert pylife.read("cord.csv") == CORD


def test_a_file_wins_over_a_data_set_but_a_folder_does_not(run):
    Path("carbon_fibre").write_text("1\n2\n4\n")
    Path("braided_cord").mkdir()
    assert run("fit carbon_fibre --family gamma").err.startswith("3 units")
    assert run("fit braided_cord --family gamma").err.startswith("48 units")


def test_standard_input_and_the_options_of_read(run, monkeypatch):
    content = "a;s;n\n1,5;2;1\n2,5;1;1\n4;2;1\nsum;;\n".encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    (row,) = run(
        "fit - --family exponential --time 1 --event s --failure 2 --ignore n --decimal , "
        "--header yes --skip-footer 1 --format json"
    ).rows()
    assert row["estimate"] == pytest.approx(2 / 8)


@pytest.mark.parametrize("name", ["compare", "fit", "posterior"])
def test_every_keyword_of_read_is_an_option(run, name):
    words = run(f"{name} --help").out.split()
    _, *keywords = inspect.signature(pylife.read).parameters
    assert [key for key in keywords if f"--{key.replace('_', '-')}" not in words] == []


def test_quiet_keeps_only_warnings(run):
    assert run("compare braided_cord --families weibull --format csv --quiet").err == ""
    assert run("fit carbon_fibre --family ngl --quiet").err.startswith("Warning: Some limits")


def test_a_report_holds_the_command_its_further_tables_and_the_seed(run):
    line = "fit braided_cord --family weibull --predict ppf=0.1 --bootstrap 20 --report r.html"
    outcome = run(line)
    page = Path("r.html").read_text(encoding="utf-8")
    seed = outcome.out.split("seed ")[1].split(":")[0]
    assert f"pylife {line}" in page and "ppf(0.1)" in page and "20 replicates are too few" in page
    assert seed in page.split("To repeat this")[1]


def test_an_html_ending_gives_html_tables(run, tmp_path):
    assert run("fit carbon_fibre --family weibull --predict mean -o fit.html").code == 0
    text = (tmp_path / "fit.html").read_text()
    assert text.startswith("<h2>parameters</h2>") and text.count("<table") == 2
