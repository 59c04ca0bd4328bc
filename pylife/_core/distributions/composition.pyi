from cysrc.distributions.composition import *  # noqa: F403
