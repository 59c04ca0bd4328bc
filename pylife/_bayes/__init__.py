"""Bayesian estimation: priors, samplers, posterior summaries and their diagnostics."""
