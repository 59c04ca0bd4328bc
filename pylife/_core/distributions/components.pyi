from cysrc.distributions.components import *  # noqa: F403
