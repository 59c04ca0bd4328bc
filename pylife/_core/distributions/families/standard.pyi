from cysrc.distributions.families.standard import *  # noqa: F403
