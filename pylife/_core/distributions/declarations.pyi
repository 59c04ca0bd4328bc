from cysrc.distributions.declarations import *  # noqa: F403
