"""The quick form of the simulation of coverage and size."""

from validation import coverage


def test_intervals_cover_and_tests_hold_their_size():
    table = coverage.run(full=False)
    assert {"profile, shape", "cases bca, scale", "Nikulin, bootstrap"} <= set(table["check"])
    assert table["passed"].all(), table[~table["passed"]]
