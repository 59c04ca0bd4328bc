from cysrc.distributions.ends import *  # noqa: F403
