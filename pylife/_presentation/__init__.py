"""Results for people and for keeping: plots, reports and saved files."""

from pylife._presentation.reports.page import report

__all__ = ["report"]
