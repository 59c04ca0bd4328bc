"""Maximum likelihood on data that never come together in one place.

`sources` and `work` import pyarrow, so `fitting` imports them only when it is called.
"""
