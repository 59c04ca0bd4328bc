from cysrc.distributions.lambert import *  # noqa: F403
