"""Priors for `pylife.posterior` and `pylife.Bayes`. Each is truncated to its parameter's range."""

from pylife._bayes.priors import Prior, beta, gamma, lognormal, normal, parse, uniform

__all__ = ["Prior", "beta", "gamma", "lognormal", "normal", "parse", "uniform"]
