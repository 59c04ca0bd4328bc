"""The files that a user's paths and patterns stand for, and the columns that their folders name."""

import glob
import os
from collections.abc import Iterable
from fnmatch import fnmatch
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from pylife._base.files import expanded
from pylife._data.files.options import ReadError

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"

FolderColumns = dict[str, str | None]


class DataFile(NamedTuple):
    """A file, with the values that folders such as event=1 give all its rows."""

    path: Path
    columns: FolderColumns
    passed_over: FolderColumns  # from the folders of that form just above the data


def data_files(source: Any) -> list[DataFile]:
    """The files that some paths, folders or patterns stand for, each once.

    The folders below a path, or from a pattern's first wildcard on, name columns. Those above
    name one only if it tells several paths apart, as in ["event=0", "event=1"].
    """
    roots: dict[Path, Path] = {}
    for item in source if isinstance(source, list | tuple) and source else [source]:
        root, files = _matches(item)
        for file in files:
            roots[file] = min(root, roots.get(file, root))  # the outer of two
    above = {root: _columns(root.parts) for root in set(roots.values())}
    shared = set.intersection(*map(set, above.values()))
    varying = {name for name in shared if len({each[name] for each in above.values()}) > 1}
    found = []
    for file, root in roots.items():
        columns = {name: value for name, value in above[root].items() if name in varying}
        columns |= _columns(file.parent.relative_to(root).parts)
        nearest = _columns(takewhile(lambda folder: "=" in folder, reversed(root.parts)))
        passed_over = {name: value for name, value in nearest.items() if name not in columns}
        found.append(DataFile(file, columns, passed_over))
    return found


def _matches(item: Any) -> tuple[Path, list[Path]]:
    """The folder in which the data of one path or pattern begin, and their files."""
    if not isinstance(item, str | os.PathLike):
        raise ValueError(
            "data must be a Dask DataFrame, or the path, folder or pattern of Parquet files, "
            f"not a {type(item).__name__}. For data in memory, use pylife.fit."
        )
    path = expanded(item)
    if path.exists():
        root, matches = (path if path.is_dir() else path.parent), [path]
    else:
        root = Path(*takewhile(lambda part: not set(part) & set("*?["), path.parts))
        # A wildcard passes over hidden names, unless it begins as they do.
        spelled_out = [part for part in path.relative_to(root).parts if _is_hidden(part)]
        matches = [
            match
            for match in map(Path, sorted(glob.glob(str(path), recursive=True)))  # noqa: PTH207
            if all(
                not _is_hidden(part) or any(fnmatch(part, pattern) for pattern in spelled_out)
                for part in match.relative_to(root).parts
            )
        ]
    files = [_absolute(file) for match in matches for file in _files_under(match)]
    if not files:
        raise ReadError(
            f"No file matches {os.fspath(item)!r}. For remote storage, pass the DataFrame "
            "from dask.dataframe.read_parquet."
        )
    return Path(os.path.commonpath([_absolute(root), *files])), files


def _files_under(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    children = (child for child in sorted(path.iterdir()) if not _is_hidden(child.name))
    return [file for child in children for file in _files_under(child)]


def _is_hidden(name: str) -> bool:
    """Spark's rule for _SUCCESS, _temporary and .crc files. A folder such as _site=a holds data."""
    return name.startswith(".") or (name.startswith("_") and "=" not in name)


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 (resolve would rename a linked folder)


def _columns(folders: Iterable[str]) -> FolderColumns:
    pairs = (folder.split("=", 1) for folder in folders if "=" in folder)
    return {unquote(name): None if text == _HIVE_NULL else unquote(text) for name, text in pairs}
