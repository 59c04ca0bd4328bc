from cysrc.distributions.closed_forms import *  # noqa: F403
