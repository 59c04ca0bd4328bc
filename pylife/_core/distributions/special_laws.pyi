from cysrc.distributions.special_laws import *  # noqa: F403
