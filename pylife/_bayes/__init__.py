"""Bayesian estimation: priors, samplers, posterior summaries and their diagnostics."""

from pylife._bayes.estimator import Bayes
from pylife._bayes.result import Posterior
from pylife._bayes.sampling import posterior

__all__ = ["Bayes", "Posterior", "posterior"]
