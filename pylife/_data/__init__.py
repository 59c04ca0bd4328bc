"""Samples: how they are built, read from files and summarised without a model."""

from pylife._data.catalogue import dataset, datasets
from pylife._data.sample import Sample

__all__ = ["Sample", "dataset", "datasets"]
