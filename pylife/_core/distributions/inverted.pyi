from cysrc.distributions.inverted import *  # noqa: F403
