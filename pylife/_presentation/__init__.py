"""Results for people and for keeping: plots, reports and saved files."""

from pylife._presentation.reports.page import report
from pylife._presentation.storage.results import load, save

__all__ = ["load", "report", "save"]
