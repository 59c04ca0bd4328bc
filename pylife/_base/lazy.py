"""pandas, imported at its first use: loading it takes longer than a thousand small fits."""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["pd"]


class _LazyPandas:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # as when a tool inspects the object, which must import nothing
            raise AttributeError(name)
        return getattr(importlib.import_module("pandas"), name)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _LazyPandas()
