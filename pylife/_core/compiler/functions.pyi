from cysrc.compiler.functions import *  # noqa: F403
