from cysrc.distributions.laws import *  # noqa: F403
