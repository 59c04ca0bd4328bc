from cysrc.compiler.rounding import *  # noqa: F403
