from cysrc.distributions.model import *  # noqa: F403
