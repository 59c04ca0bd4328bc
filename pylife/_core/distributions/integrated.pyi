from cysrc.distributions.integrated import *  # noqa: F403
