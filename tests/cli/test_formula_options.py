"""Supports, closed ranges and the other kinds of formula, on the command line."""

import pytest

GUMBEL = "fit carbon_fibre --cdf 'exp(-exp(-(x - mu)/s))' --param mu=-inf,inf --param s"


def loglik(run, command):
    return run(f"{command} --format json").rows()[0]["loglik"]


def test_the_support_that_a_message_names_can_be_pasted_in(run):
    assert "Add --support -inf,inf, on which" in " ".join(run(GUMBEL).err.split())
    expected = loglik(run, "fit carbon_fibre --family gumbel_max")
    assert loglik(run, f"{GUMBEL} --support -inf,inf") == pytest.approx(expected)


def test_a_density_with_a_closed_range_nests_by_its_name(run):
    typed = "--name mine --pdf 'a*exp(-a*x)' --param 'a=(0,1]'"
    expected = loglik(run, "fit circuits --family 'cure(exponential)'")
    assert loglik(run, f"fit circuits --family 'cure(mine)' {typed}") == pytest.approx(expected)
