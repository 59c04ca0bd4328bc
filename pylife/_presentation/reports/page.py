"""Puts a report's words, tables and plots together as HTML."""

from __future__ import annotations

import base64
import html
import platform
import warnings
from collections.abc import Iterable, Mapping
from importlib import metadata, resources
from typing import Any

from pylife._base.build import VERSION, simd_path
from pylife._base.cells import columns_of, printable
from pylife._base.checks import PylifeWarning
from pylife._base.files import PathLike, writable_path, write_text
from pylife._base.lazy import pd
from pylife._base.markup import html_table, html_text
from pylife._base.results import Result, printout_of, workers_of
from pylife._presentation.reports.contents import TitledTable, contents_of
from pylife._presentation.reports.pictures import Picture, ShadedTable, pictures_of

_MAX_ROWS = 2_000
_BEFORE_PLOTS = 60  # rows; a longer table would bury the plots, so it follows them
_NARROW_COLUMNS = 2  # a heat map with no more columns than this takes half the page's width
_LIBRARIES = ("NumPy", "SciPy", "pandas", "Matplotlib")
# The browser itself then refuses scripts and every request.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def report(
    result: Any,
    path: PathLike | None = None,
    *,
    command: str | None = None,
    extras: Iterable[Any] = (),
) -> str:
    """Return one self-contained HTML page about a result, and write it to `path` if given.

    The page holds what was read, the result in a sentence, warnings, tables, plots, and the seed
    and versions that repeat it. It needs no display and leaves pyplot alone.

    Args:
        result: What `fit`, `compare`, `posterior` or `simulate` returned.
        path: The file to write. It is replaced whole or not at all.
        command: The command or call that made the result, to show with the seed.
        extras: More to append: other results, such as tests, or pairs (title, DataFrame).
    """
    if path is not None:
        writable_path(path)
    if command is not None and not isinstance(command, str):
        raise ValueError(f"command must be text, not {command!r}. Join a list with shlex.join.")
    appended = list(map(_extra, _as_list(extras)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PylifeWarning)
        contents = contents_of(result)
        pictures = pictures_of(result)
    raised = [str(item.message) for item in caught if item.category is PylifeWarning]
    body = [
        f"<h1>{html_text(contents.title)}</h1>",
        f'<p class="lead">{html_text(contents.sentence)}</p>',
        _warnings([*contents.warnings, *raised]),
        _section("Input", _facts(contents.inputs)),
        *(_table(table) for table in contents.tables if len(table.frame) <= _BEFORE_PLOTS),
        _plots(pictures),
        *(_table(table) for table in contents.tables if len(table.frame) > _BEFORE_PLOTS),
        *map(_table, appended),
        _section("To repeat this", _facts(_provenance(result, appended, command))),
    ]
    page = _document(contents.title, "\n".join(filter(None, body)))
    if path is not None:
        write_text(path, page)
    return page


def _as_list(extras: Any) -> list[Any]:
    if isinstance(extras, Mapping):
        return list(extras.items())
    is_pair = isinstance(extras, tuple) and len(extras) == 2 and isinstance(extras[0], str)
    is_single = is_pair or not isinstance(extras, Iterable) or hasattr(extras, "columns")
    return [extras] if is_single else list(extras)


def _extra(item: Any) -> TitledTable:
    match item:
        case TitledTable():
            return item
        case Result():
            printout, seed = printout_of(item), getattr(item, "seed", None)
            text = printout.details, printout.paragraphs()
            return TitledTable(printout.title, printout.table(), *text, seed, workers_of(item))
        case (str(title), pd.DataFrame() as frame):
            return TitledTable(title, frame)
    raise ValueError(
        f"Each of extras must be a result or a pair (title, DataFrame), not {type(item).__name__}."
    )


def _provenance(result: Result, extras: list[TitledTable], command: str | None) -> dict[str, str]:
    seeds = [str(result.seed)] if hasattr(result, "seed") else []
    seeds += [f"{extra.seed} ({extra.title})" for extra in extras if extra.seed is not None]
    versions = [f"pylife {VERSION}", f"Python {platform.python_version()}"]
    versions += [f"{name} {metadata.version(name)}" for name in _LIBRARIES]
    builds = set(workers_of(result)).union(*(extra.workers for extra in extras))
    facts = {
        "Command": command or "",
        "Seed": "\n".join(seeds) or "None: the fit uses no random numbers",
        "Versions": ", ".join(versions),
        "Platform": f"{platform.system()} {platform.machine()}",
        "SIMD path": simd_path(),
    }
    if builds:
        facts["Workers"] = "\n".join(sorted(map(str, builds)))
        facts["SIMD path"] += " on the machine that wrote this page"
    return facts


def _document(title: str, body: str) -> str:
    style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{html.escape(printable(title))}</title>
<style>
{style}</style>
</head>
<body>
<main>
{body}
</main>
</body>
</html>
"""


def _section(title: str, *parts: str) -> str:
    return "\n".join(["<section>", f"<h2>{html_text(title)}</h2>", *parts, "</section>"])


def _warnings(messages: list[str]) -> str:
    items = "".join(f"<li>{html_text(message)}</li>" for message in dict.fromkeys(messages))
    return _section("Warnings", f'<ul class="warnings">{items}</ul>') if items else ""


def _facts(facts: Mapping[str, str]) -> str:
    rows = (f"<dt>{html_text(k)}</dt><dd>{html_text(v)}</dd>" for k, v in facts.items() if v)
    return f"<dl>{''.join(rows)}</dl>"


def _plots(pictures: list[Picture | ShadedTable]) -> str:
    figures = [_image(item) if isinstance(item, Picture) else _shaded(item) for item in pictures]
    return _section("Plots", '<div class="plots">', *figures, "</div>") if figures else ""


def _figure(content: str, caption: str, is_wide: bool) -> str:
    start = f'<figure class="{"wide" if is_wide else "plot"}">'
    return f"{start}{content}<figcaption>{html_text(caption)}</figcaption></figure>"


def _image(picture: Picture) -> str:
    source = f"data:image/png;base64,{base64.b64encode(picture.png).decode()}"
    image = f'<img alt="{html.escape(printable(picture.caption))}" src="{source}">'
    return _figure(image, picture.caption, picture.is_wide)


def _shaded(shaded: ShadedTable) -> str:
    schemes, estimators, *_, cells = shaded.heatmap
    titles = "".join(f'<th scope="col">{html_text(name)}</th>' for name in estimators)
    rows = []
    for scheme, row in zip(schemes, cells, strict=True):
        data = (f'<td style="background: {c.fill}; color: {c.colour}">{c.text}</td>' for c in row)
        rows.append(f'<tr><th scope="row">{html_text(scheme)}</th>{"".join(data)}</tr>')
    table = f"<thead><tr><td></td>{titles}</tr></thead><tbody>{''.join(rows)}</tbody>"
    content = f'<div class="scroll" tabindex="0"><table class="shaded">{table}</table></div>'
    return _figure(content, shaded.caption, len(estimators) > _NARROW_COLUMNS)


def _table(table: TitledTable) -> str:
    notes, rows = list(table.below), len(table.frame)
    if rows > _MAX_ROWS:
        notes.insert(0, f"These are the first {_MAX_ROWS:,} of {rows:,} rows.")
    cells = html_table(columns_of(table.frame.head(_MAX_ROWS)))
    return _section(
        table.title,
        *(f"<p>{html_text(line)}</p>" for line in table.above),
        f'<div class="scroll" tabindex="0">{cells}</div>',
        *(f'<p class="note">{html_text(note)}</p>'.replace("\n", "<br>") for note in notes),
    )
