"""The compiled core. Its sources are in ``cysrc/``; the stubs here describe it.

The stub of a module that is written in Python only points to its source.
"""
