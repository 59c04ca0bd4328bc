from cysrc.optimisation.support_ends import *  # noqa: F403
