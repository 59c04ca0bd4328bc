from cysrc.distributions.constraints import *  # noqa: F403
