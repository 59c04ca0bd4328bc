from cysrc.distributions.support import *  # noqa: F403
