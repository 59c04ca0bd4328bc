"""The tables that a command gives, and their text in each format."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from pylife._base.build import Build
from pylife._base.cells import columns_of
from pylife._base.lazy import pd
from pylife._base.results import Result, printout_of, workers_of
from pylife._base.tables import export
from pylife._base.text import WIDTH, paragraph
from pylife._cli.phrasing import for_shell

_INDENT = " " * 4
_LABELS = {"markdown": "**{}**\n\n", "latex": "% {}\n", "html": "<h2>{}</h2>\n"}


@dataclass(frozen=True)
class Section:
    """One table of a command's result.

    Attributes:
        name: What CSV and JSON call it, when there are several.
        title: What it is, in a line.
        table: Everything, for programs.
        brief: The part that people read, if that is less.
        notes: Paragraphs that go with it.
        details: Lines that follow the title.
        has_long_text: Whether a terminal should show each row as a block of paragraphs.
        seed: The seed of its random numbers, if it used any.
        is_extra: False if the report of the command's result shows the same already.
        workers: What a cluster's workers ran, if they made it.
    """

    name: str
    title: str
    table: pd.DataFrame
    brief: pd.DataFrame | None = None
    notes: Sequence[str] = ()
    details: Sequence[str] = ()
    has_long_text: bool = False
    seed: int | None = None
    is_extra: bool = True
    workers: tuple[Build, ...] = ()

    @classmethod
    def of(cls, name: str, result: Result) -> Section:
        """The section that shows a result as Python prints it."""
        printout, seed = printout_of(result), getattr(result, "seed", None)
        parts = result.table(), printout.table(), printout.paragraphs(), printout.details
        return cls(name, printout.title, *parts, seed=seed, workers=workers_of(result))

    @property
    def shown(self) -> pd.DataFrame:
        return self.table if self.brief is None else self.brief


def predictions(
    title: str,
    wanted: Iterable[tuple[str, list[float] | None]],
    predict: Callable[[str, list[float] | None], pd.DataFrame],
) -> Section:
    """The section that holds every quantity of --predict."""
    frames = []
    labels: list[tuple[str, float | None]] = []
    for quantity, at in wanted:
        frames.append(predict(quantity, at))
        labels += [(quantity, point) for point in at] if at else [(quantity, None)]
    limits = pd.concat(frames, ignore_index=True)
    table = pd.DataFrame(labels, columns=["quantity", "at"]).join(limits)
    names = [name if at is None else f"{name}({at:.10g})" for name, at in labels]
    return Section("predictions", title, table, limits.set_axis(pd.Index(names, name="quantity")))


def render(sections: Sequence[Section], format: str) -> str:
    """All the sections as one document."""
    if format == "table":
        return "\n".join(map(_for_terminal, sections))
    if format in _LABELS:
        label = _LABELS[format] if len(sections) > 1 else ""
        titles = (label.format(section.name.replace("_", " ")) for section in sections)
        tables = (export(section.shown, format) for section in sections)
        return "\n".join(title + table for title, table in zip(titles, tables, strict=True))
    if len(sections) == 1:
        return export(sections[0].table, format)
    return _stacked_json(sections) if format == "json" else _stacked_csv(sections)


def _for_terminal(section: Section) -> str:
    table = _blocks(section.shown) if section.has_long_text else export(section.shown, "table")
    notes = "".join(f"{paragraph(for_shell(note))}\n" for note in section.notes)
    heading = "".join(f"{paragraph(line)}\n" for line in [section.title, *section.details])
    return "\n".join(filter(None, [heading, table, notes]))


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
    rows = []
    for section in sections:
        columns = columns_of(section.table)
        names = ["table", *[column.name for column in columns]]
        for row in zip(*(column.values for column in columns), strict=True):
            rows.append(dict(zip(names, (section.name, *row), strict=True)))
    return export(pd.DataFrame(rows, dtype=object), "csv")  # as objects, counts stay whole
