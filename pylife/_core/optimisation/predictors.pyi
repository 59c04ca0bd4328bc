from cysrc.optimisation.predictors import *  # noqa: F403
