"""Tables too large for memory, as partitions that are read where the work is done."""

from __future__ import annotations

import functools
import glob
import os
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.dataset

from pylife._base.files import expanded
from pylife._base.parallel import run_tasks, worker_count
from pylife._data.files.options import ReadError
from pylife._data.files.vocabulary import PADDING

_PARTITION_ROWS = 2**20  # small row groups of one file are read together, up to about this many

# It is given a partition's name for messages, and its rows as a DataFrame or an Arrow table.
Work = Callable[[str, Any], Any]


class DaskPartitions:
    """The partitions of a Dask DataFrame."""

    def __init__(self, frame: Any, workers: int | None, executor: Any) -> None:
        self._frame, self._parts = frame, frame.to_delayed()
        self._where = (
            {"scheduler": executor} if executor else {"num_workers": worker_count(workers)}
        )

    def keep(self, names: Collection[str]) -> None:
        """Read only these columns from now on."""
        self._parts = self._frame[_among(self._frame.columns, names)].to_delayed()

    def map(self, work: Work) -> list[Any]:
        """The result of some work on each partition, in order."""
        import dask

        tasks = [
            dask.delayed(functools.partial(work, f"partition {number}"), pure=False)(part)
            for number, part in enumerate(self._parts)
        ]
        return list(dask.compute(*tasks, **self._where))


@dataclass(frozen=True)
class _Piece:
    """Some row groups of one file, with the columns that its folders' names stand for."""

    name: str
    fragment: Any
    schema: Any


class ParquetPartitions:
    """Runs of row groups in Parquet files. Folders such as event=1 count as columns."""

    def __init__(self, source: Any, workers: int | None, executor: Any) -> None:
        self._where = {"workers": workers, "executor": executor, "progress": False}
        try:
            self._pieces = list(_pieces(_files(source)))
        except (pa.ArrowException, OSError) as error:
            raise ReadError(f"Cannot read {source!r} as Parquet: {error}") from error
        self._names: Collection[str] | None = None

    def keep(self, names: Collection[str]) -> None:
        """Read only these columns from now on."""
        self._names = names

    def map(self, work: Work) -> list[Any]:
        """The result of some work on each partition, in order."""
        task = functools.partial(_on_piece, work, self._names)
        return list(run_tasks(task, self._pieces, **self._where))


def partitions_of(
    data: Any, workers: int | None, executor: Any
) -> DaskPartitions | ParquetPartitions:
    """The partitions of what a user has passed."""
    run_tasks(print, [], workers=workers, executor=executor)  # checks these two
    if hasattr(data, "npartitions") and hasattr(data, "to_frame"):
        data = data.to_frame()
    is_dask = hasattr(data, "npartitions") and hasattr(data, "columns")
    return (DaskPartitions if is_dask else ParquetPartitions)(data, workers, executor)


def _among(columns: Any, names: Collection[str]) -> list[Any]:
    return [column for column in columns if str(column).strip(PADDING) in names]


def _on_piece(work: Work, names: Collection[str] | None, piece: _Piece) -> Any:
    columns = None if names is None else _among(piece.schema.names, names)
    try:
        table = piece.fragment.to_table(schema=piece.schema, columns=columns, use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise ReadError(f"Cannot read {piece.name}: {error}") from error
    return work(piece.name, table)


def _files(source: Any) -> list[str]:
    """The files that some paths, folders or patterns stand for, each once."""
    found: list[Path] = []
    for item in source if isinstance(source, list | tuple) and source else [source]:
        if not isinstance(item, str | os.PathLike):
            raise ValueError(
                "data must be a Dask DataFrame, or the path, folder or pattern of Parquet files, "
                f"not a {type(item).__name__}. For data in memory, use pylife.fit."
            )
        path = expanded(item)
        matches = [path] if path.exists() else sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207
        files = [file for match in matches for file in _data_files(Path(match), match is path)]
        if not files:
            raise ReadError(
                f"No file matches {os.fspath(item)!r}. For remote storage, pass the DataFrame "
                "from dask.dataframe.read_parquet."
            )
        found += files
    return list(dict.fromkeys(os.path.abspath(file) for file in found))  # noqa: PTH100


def _data_files(path: Path, named: bool = False) -> list[Path]:
    """The files at or under a path, without such bookkeeping as _SUCCESS and .crc files."""
    if not named and path.name.startswith(("_", ".")):
        return []
    if path.is_dir():
        return [file for child in sorted(path.iterdir()) for file in _data_files(child)]
    return [path]


def _pieces(files: list[str]) -> Iterator[_Piece]:
    dataset = pyarrow.dataset.dataset(files, format="parquet", partitioning="hive")
    fragments = list(dataset.get_fragments())
    schemas = [fragment.physical_schema for fragment in fragments]
    for fragment, schema in zip(fragments, schemas, strict=True):
        differing = set(schema.names) ^ set(schemas[0].names)
        if differing := {name for name in differing if not name.startswith("__")}:
            raise ReadError(
                f"Only one of {fragment.path} and {files[0]} has {', '.join(sorted(differing))}. "
                "Every file must have the same columns."
            )
    schema = pa.unify_schemas([dataset.schema, *schemas], promote_options="permissive")
    for fragment in fragments:
        first, rows, groups = 1, 0, []
        for group in fragment.row_groups:
            groups.append(group.id)
            rows += group.num_rows
            if rows >= _PARTITION_ROWS or group.id == fragment.num_row_groups - 1:
                name = f"the partition from row {first:,} of " * (first > 1) + fragment.path
                yield _Piece(name, fragment.subset(row_group_ids=groups), schema)
                first, rows, groups = first + rows, 0, []
