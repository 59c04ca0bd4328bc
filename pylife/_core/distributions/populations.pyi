from cysrc.distributions.populations import *  # noqa: F403
