from cysrc.compiler.calculus import *  # noqa: F403
