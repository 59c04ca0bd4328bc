"""A result with the fields of an R list."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._base.checks import suggestion
from pylife._base.lazy import pd
from pylife._base.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class RList(Result, Mapping[str, Any]):
    """Fields under R's names. R's `x$p.value` is `x["p.value"]` or `x.p_value`.

    A vector is an array in the order of the family's parameters.
    """

    _title: str
    _fields: Mapping[str, Any]
    _parameters: tuple[str, ...] = ()
    _remarks: tuple[str, ...] = ()

    __eq__, __hash__ = object.__eq__, object.__hash__  # Mapping's would trip over the arrays

    def __getitem__(self, name: str) -> Any:
        # AdequacyModel spells one field "CAIC ", with a space.
        return self._fields[name.strip() if isinstance(name, str) else name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if (field := name.replace("_", ".")) not in self._fields:
            raise AttributeError(f"There is no field {name!r}.{suggestion(name, self._fields)}")
        return self._fields[field]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(name.replace(".", "_") for name in self._fields)]

    def table(self) -> pd.DataFrame:
        """Return the numbers and vectors by field, in the column `value`."""
        return pd.Series(dict(self._numbers()), dtype=float).rename_axis("field").to_frame("value")

    def _numbers(self) -> Iterator[tuple[str, float]]:
        for name, value in self._fields.items():
            if isinstance(value, RList):
                yield from ((f"{name}${inner}", number) for inner, number in value._numbers())
            elif isinstance(value, int | float):
                yield name, value
            elif isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind == "f":
                yield from zip((f"{name}[{p}]" for p in self._parameters), value, strict=True)

    def _heading(self) -> str:
        return self._title

    def _notes(self) -> list[str]:
        return list(self._remarks)
