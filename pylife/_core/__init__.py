"""The compiled core. Its sources are in ``cysrc/``; the stubs here describe it."""
