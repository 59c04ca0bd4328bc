import copy
import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from pylife._base.results import FrozenDict, Result, read_only


@dataclass(frozen=True, repr=False, eq=False)
class Example(Result):
    values: np.ndarray
    by_name: FrozenDict
    pair: tuple

    def table(self):
        return pd.DataFrame({"value": self.values, "hidden": 0})

    def _shown(self):
        return self.table()[["value"]]

    def _heading(self):
        return "Fit of <mine>\x1b[0m\nsecond line"

    def _notes(self):
        return ["A <long> note. " * 10]


def example(size=2):
    values = read_only(np.arange(size) + 0.5)
    return Example(values, FrozenDict(a=values), (values, 1))


def test_printing():
    heading, table, notes = repr(example()).split("\n\n")
    assert heading == "Fit of <mine>\\x1b[0m\nsecond line"
    assert table.split() == ["value", "0.5", "1.5"]
    assert notes.count("<long>") == 10 and max(map(len, notes.splitlines())) <= 80


def test_html_escapes_the_heading_and_notes():
    page = example()._repr_html_()
    assert "&lt;mine&gt;" in page and "&lt;long&gt;" in page and "hidden" not in page


def test_only_printing_cuts_a_long_table():
    assert "The first 200 of 1,000 rows" in repr(example(1000))
    assert example(1000).export("csv").splitlines()[::1000] == ["value,hidden", "999.5,0"]


@pytest.mark.parametrize("protocol", [2, 4, 5, None])
def test_arrays_stay_read_only_in_a_copy(protocol):
    result = (
        pickle.loads(pickle.dumps(example(), protocol)) if protocol else copy.deepcopy(example())
    )
    assert isinstance(result.by_name, FrozenDict)
    for array in (result.values, result.by_name["a"], result.pair[0]):
        assert array.tolist() == [0.5, 1.5] and not array.flags.writeable


def test_read_only_leaves_the_callers_array_alone():
    array = np.zeros(2)
    assert not read_only(array).flags.writeable and array.flags.writeable


@pytest.mark.parametrize(
    "method", ["__setitem__", "__delitem__", "__ior__", "clear", "pop", "popitem", "update"]
)
def test_a_frozen_dict_refuses_changes(method):
    with pytest.raises(TypeError, match="read-only"):
        getattr(FrozenDict(a=1), method)("a")


def test_a_frozen_dict_is_otherwise_a_dict():
    frozen = FrozenDict(a=1)
    assert (repr(frozen), frozen | {"b": 2}) == ("{'a': 1}", {"a": 1, "b": 2})
    assert hash(frozen) == hash(FrozenDict(a=1))
