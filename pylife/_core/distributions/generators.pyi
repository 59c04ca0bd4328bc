from cysrc.distributions.generators import *  # noqa: F403
