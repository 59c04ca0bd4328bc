"""Samples: how they are built, read from files and summarised without a model."""

from pylife._data.catalogue import dataset, datasets
from pylife._data.descriptive import Description, describe
from pylife._data.empirical import EmpiricalCDF, TotalTimeOnTest, ecdf, total_time_on_test
from pylife._data.reading import read
from pylife._data.sample import Sample
from pylife._data.survival_curve import KaplanMeier, kaplan_meier

__all__ = [
    "Description",
    "EmpiricalCDF",
    "KaplanMeier",
    "Sample",
    "TotalTimeOnTest",
    "dataset",
    "datasets",
    "describe",
    "ecdf",
    "kaplan_meier",
    "read",
    "total_time_on_test",
]
