"""Reading users' files. Every format becomes a `Table`, and a table becomes a `Sample`.

These modules import pyarrow, so `pylife.read` imports them only when it is called.
"""
