from cysrc.distributions.temme import *  # noqa: F403
