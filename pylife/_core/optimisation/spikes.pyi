from cysrc.optimisation.spikes import *  # noqa: F403
