"""Writes the docs pages that come from the code: the catalogue and the API reference."""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pylife
import r_bridge

MADE = "<!-- Written by scripts/write_reference.py. Change the code, then run `make docs`. -->"
_SECTIONS = ("Args:", "Attributes:", "Raises:", "Returns:")


def catalogue() -> str:
    families = [
        f"| `{name}` | {row['parameters']} | `{row['cdf']}` | {row['source']} |"
        for name, row in pylife.family_table().iterrows()
    ]
    generators = [
        f"| `{name}` | {row['parameters']} | `{row['cdf']}` |"
        for name, row in pylife.family_table(generators=True).iterrows()
    ]
    lines = [
        f"# Catalogue\n\n{MADE}\n",
        "Time is x > 0. `gamma_cdf(shape, z)` and `beta_cdf(a, b, z)` are the regularised",
        "incomplete functions. A symbol that a formula uses is defined after a semicolon.",
        "\n## Families\n\n| Family | Parameters | CDF | Source |\n|---|---|---|---|",
        *families,
        "\n## Generators\n\nG is the baseline's CDF.\n",
        "| Generator | Parameters | CDF |\n|---|---|---|",
        *generators,
    ]
    return "\n".join(lines) + "\n"


def api() -> str:
    parts = [f"# API reference\n\n{MADE}"]
    modules = [getattr(pylife, name) for name in pylife.__all__]
    for module in [pylife, *filter(inspect.ismodule, modules), r_bridge]:
        parts += [f"## {module.__name__}", _prose(module)]
        for name in sorted(module.__all__, key=str.casefold):
            member = getattr(module, name)
            if inspect.isclass(member) or inspect.isfunction(member):
                parts += _entries(name, member)
    return "\n\n".join(filter(None, parts)) + "\n"


def _entries(name: str, member: Any, level: str = "###") -> Iterator[str]:
    built_by_us = dataclasses.is_dataclass(member) and not hasattr(member, "__post_init__")
    has_signature = inspect.isfunction(member) or (
        inspect.isclass(member) and not built_by_us and "__init__" in vars(member)
    )
    yield f"{level} `{name}{_signature(member) if has_signature else ''}`"
    yield _prose(member)
    if inspect.isclass(member) and not issubclass(member, BaseException):
        for attribute, value in inspect.getmembers_static(member):
            value = getattr(value, "__func__", value)
            is_public = not attribute.startswith("_") or attribute == "__call__"
            if is_public and (
                inspect.isfunction(value)
                or inspect.isdatadescriptor(value)
                or hasattr(value, "attrname")
            ):
                yield from _entries(f"{name}.{attribute}", value, "####")


def _signature(member: Any) -> str:
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(member).parameters.values()
        if parameter.name not in ("self", "cls")
    ]
    return str(inspect.Signature(parameters))


def _prose(member: Any) -> str:
    """A docstring as Markdown, with the entries of its sections as a list."""
    blocks = []
    for block in (inspect.getdoc(member) or "").split("\n\n"):
        heading, _, body = block.partition("\n")
        if heading in _SECTIONS:
            entries = re.split(r"\n(?! )", textwrap.dedent(body))
            items = [
                re.sub(r"^([*\w, ]+):", r"`\1`:", " ".join(entry.split())) for entry in entries
            ]
            block = "\n".join(f"- {item}" for item in items)
        blocks.append(block)
    return "\n\n".join(blocks)


PAGES = {"catalogue.md": catalogue, "api.md": api}

if __name__ == "__main__":
    for page, write in PAGES.items():
        (Path(__file__).parents[1] / "docs" / page).write_text(write(), encoding="utf-8")
