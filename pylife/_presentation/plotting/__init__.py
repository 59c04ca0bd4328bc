"""The functions of `pylife.plots`. Each imports matplotlib only when it is called."""
