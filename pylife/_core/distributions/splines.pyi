from cysrc.distributions.splines import *  # noqa: F403
