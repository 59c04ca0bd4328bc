from cysrc.optimisation.coordinates import *  # noqa: F403
