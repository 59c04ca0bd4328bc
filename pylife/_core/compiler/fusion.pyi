from cysrc.compiler.fusion import *  # noqa: F403
