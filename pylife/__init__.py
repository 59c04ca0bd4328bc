"""Parametric lifetime analysis."""
