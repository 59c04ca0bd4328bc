"""The base of every result, and the immutable containers that results are made of."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, NoReturn, TypeVar

import numpy as np

from pylife._base import tables
from pylife._base.build import Build
from pylife._base.cells import TableColumn, columns_of
from pylife._base.files import PathLike
from pylife._base.lazy import pd
from pylife._base.markup import html_table, html_text
from pylife._base.text import paragraph, text_table

Key = TypeVar("Key")
Value = TypeVar("Value")
Array = TypeVar("Array", bound=np.ndarray)

_MAX_SHOWN_ROWS = 200


def read_only(array: Array) -> Array:
    """A view of an array that refuses changes. Pass a copy if a user holds the array too."""
    view = array.view()
    view.flags.writeable = False
    return view


def _locked(value: Any) -> Any:
    """The value, with the arrays in it read-only again: most pickle protocols forget that."""
    if isinstance(value, np.ndarray):
        return read_only(value)
    if isinstance(value, tuple) and hasattr(value, "_make"):  # a named tuple
        return value._make(map(_locked, value))
    return tuple(map(_locked, value)) if type(value) is tuple else value


class FrozenDict(dict[Key, Value]):
    """A dict that cannot be changed. `dict(it)` and `it.copy()` give one that can."""

    __slots__ = ()

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("This mapping is read-only. Make a copy with dict(...) and change that.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_mapping, (dict(self),)


def _restore_mapping(items: dict[Key, Value]) -> FrozenDict[Key, Value]:
    return FrozenDict({key: _locked(value) for key, value in items.items()})


class ReadOnlyArrays:
    """A base for immutable classes, whose arrays stay read-only when unpickled or copied."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: _locked(value) for name, value in state.items()})


class Note(NamedTuple):
    """A paragraph under a result's table. Its kind lets a report put it elsewhere, or leave it out.

    A "legend" explains the printed table, and a "verdict" qualifies the result as a whole.
    """

    text: str
    kind: Literal["remark", "legend", "verdict", "warning"] = "remark"
    prefix: str = ""


class Printout(NamedTuple):
    """What a result prints, part by part."""

    title: str
    details: list[str]
    table: Callable[[], pd.DataFrame]  # made on demand, since making it may warn
    notes: list[Note]

    @property
    def heading(self) -> str:
        return "\n".join([self.title, *self.details])

    @property
    def warnings(self) -> list[str]:
        return [note.text for note in self.notes if note.kind == "warning"]

    def paragraphs(self, *without: str) -> list[str]:
        """The notes as printed, apart from those of some kinds."""
        return [note.prefix + note.text for note in self.notes if note.kind not in without]


class Result(ReadOnlyArrays, ABC):
    """A result that prints as a heading, a table and notes, and exports its table.

    A subclass is a `@dataclass(frozen=True, repr=False, eq=False)` that defines `table` and
    `_heading`, and may define `_notes` and `_shown`.
    """

    _workers: tuple[Build, ...] = ()  # what an executor's workers ran, if it was made on one

    @abstractmethod
    def table(self) -> pd.DataFrame:
        """The result as a new DataFrame."""

    @abstractmethod
    def _heading(self) -> str:
        """What the result is, in a line or a few."""

    def _notes(self) -> Sequence[Note | str]:
        """Paragraphs to print under the table. Plain text is a remark."""
        return []

    def _shown(self) -> pd.DataFrame:
        """The table that printing shows."""
        return self.table()

    def export(self, format: str, path: PathLike | None = None) -> str:
        """Return `table()` as text, and write it to `path` if given.

        `format` is "table", "csv", "json", "markdown", "latex" or "html"; see `pylife.export`.
        """
        return tables.export(self.table(), format, path)

    def __repr__(self) -> str:
        printout, columns, notes = self._display()
        parts = [paragraph(printout.heading), text_table(columns), "\n".join(map(paragraph, notes))]
        return "\n\n".join(part for part in parts if part)

    def _repr_html_(self) -> str:
        printout, columns, notes = self._display()
        title = f"<strong>{html_text(printout.title)}</strong>"
        heading = "<br>".join([title, *map(html_text, printout.details)])
        remarks = [f"<p>{html_text(note)}</p>".replace("\n", "<br>") for note in notes]
        parts = [f"<p>{heading}</p>", html_table(columns), *remarks]
        return "\n".join(['<div class="pylife-result">', *parts, "</div>"])

    def _display(self) -> tuple[Printout, list[TableColumn], list[str]]:
        """The printout with its columns and notes as shown: a very long table is cut short."""
        printout = printout_of(self)
        frame, notes = printout.table(), printout.paragraphs()
        if len(frame) > _MAX_SHOWN_ROWS:
            cut = f"The first {_MAX_SHOWN_ROWS} of {len(frame):,} rows; table() has them all."
            frame, notes = frame.head(_MAX_SHOWN_ROWS), [cut, *notes]
        return printout, columns_of(frame), notes


def printout_of(result: Result) -> Printout:
    title, *details = result._heading().split("\n")
    notes = [Note(note) if isinstance(note, str) else note for note in result._notes()]
    return Printout(title, details, result._shown, notes)


def workers_of(result: Result) -> tuple[Build, ...]:
    return result._workers


def set_workers(result: Any, builds: tuple[Build, ...]) -> None:
    object.__setattr__(result, "_workers", builds)  # results are frozen
