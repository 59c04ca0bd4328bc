"""The tables that a command gives, and their text in each format."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pylife._base.cells import columns_of
from pylife._base.results import Result, printout_of, workers_of
from pylife._base.tables import export
from pylife._base.text import WIDTH, paragraph
from pylife._base.workers import Build
from pylife._cli.phrasing import for_shell

if TYPE_CHECKING:
    import pandas as pd

_INDENT = " " * 4
_LABELS = {"markdown": "**{}**\n\n", "latex": "% {}\n", "html": "<h2>{}</h2>\n"}


@dataclass(frozen=True)
class Section:
    """One table of a command's result.

    Attributes:
        name: What CSV and JSON call it, when there are several.
        heading: What it is, in words.
        table: Everything, for programs.
        brief: The part that people read, if that is less.
        notes: Paragraphs that go with it.
        wordy: Whether its cells are sentences, which a terminal shows in a block for each row.
        seed: The seed of its random numbers, if it used any.
        is_extra: False if the report of the command's result shows the same already.
        workers: What a cluster's workers ran, if they made it.
    """

    name: str
    heading: str
    table: pd.DataFrame
    brief: pd.DataFrame | None = None
    notes: Sequence[str] = ()
    wordy: bool = False
    seed: int | None = None
    is_extra: bool = True
    workers: tuple[Build, ...] = ()

    @classmethod
    def of(cls, name: str, result: Result, *, is_extra: bool = True) -> Section:
        """The section that shows a result as Python prints it."""
        printout, seed = printout_of(result), getattr(result, "seed", None)
        parts = printout.heading, result.table(), printout.table(), printout.paragraphs()
        return cls(name, *parts, seed=seed, is_extra=is_extra, workers=workers_of(result))

    @property
    def title(self) -> str:
        return self.heading.split("\n")[0]

    @property
    def shown(self) -> pd.DataFrame:
        return self.table if self.brief is None else self.brief


def predictions(
    heading: str,
    wanted: Iterable[tuple[str, list[float] | None]],
    predict: Callable[[str, list[float] | None], pd.DataFrame],
) -> Section:
    """The section that holds every quantity of --predict."""
    import pandas as pd

    frames = []
    labels: list[tuple[str, float | None]] = []
    for quantity, at in wanted:
        frames.append(predict(quantity, at))
        labels += [(quantity, point) for point in at] if at else [(quantity, None)]
    limits = pd.concat(frames, ignore_index=True)
    table = pd.DataFrame(labels, columns=["quantity", "at"]).join(limits)
    names = [name if at is None else f"{name}({at:.10g})" for name, at in labels]
    return Section("predictions", heading, table, limits.set_axis(pd.Index(names, name="quantity")))


def render(sections: Sequence[Section], format: str) -> str:
    """All the sections as one document."""
    if format == "table":
        return "\n".join(map(_for_terminal, sections))
    if format in _LABELS:
        label = _LABELS[format] * (len(sections) > 1)
        titles = (label.format(section.name.replace("_", " ")) for section in sections)
        tables = (export(section.shown, format) for section in sections)
        return "\n".join(title + table for title, table in zip(titles, tables, strict=True))
    if len(sections) == 1:
        return export(sections[0].table, format)
    return _stacked_json(sections) if format == "json" else _stacked_csv(sections)


def _for_terminal(section: Section) -> str:
    table = _blocks(section.shown) if section.wordy else export(section.shown, "table")
    notes = "".join(f"{paragraph(for_shell(note))}\n" for note in section.notes)
    return "\n".join(filter(None, [f"{paragraph(section.heading)}\n", table, notes]))


def _blocks(frame: pd.DataFrame) -> str:
    """Each row as its name, and under it a labelled paragraph for each cell."""
    names, *columns = columns_of(frame)
    margin = len(_INDENT) + max(len(column.name) for column in columns) + 2
    cells = {column.name: column.cells() for column in columns}
    lines = []
    for row, name in enumerate(names.cells()):
        lines.append(paragraph(name))
        for label, texts in cells.items():
            text = paragraph(texts[row] or "none", WIDTH - margin)
            lines.append((_INDENT + label).ljust(margin) + text.replace("\n", "\n" + " " * margin))
    return "\n".join(lines) + "\n"


def _stacked_json(sections: Sequence[Section]) -> str:
    rows = [
        {"table": section.name, **row}
        for section in sections
        for row in json.loads(export(section.table, "json"))
    ]
    return json.dumps(rows, indent=2, allow_nan=False) + "\n"


def _stacked_csv(sections: Sequence[Section]) -> str:
    import pandas as pd

    rows = []
    for section in sections:
        columns = columns_of(section.table)
        names = ["table", *[column.name for column in columns]]
        for row in zip(*(column.values for column in columns), strict=True):
            rows.append(dict(zip(names, (section.name, *row), strict=True)))
    return export(pd.DataFrame(rows, dtype=object), "csv")  # as objects, counts stay whole
