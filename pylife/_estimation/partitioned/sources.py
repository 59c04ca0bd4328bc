"""Tables too large for memory, as partitions that are read where the work is done."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset
import pyarrow.fs

from pylife._base.checks import warn
from pylife._base.parallel import check_parallel, run_tasks, worker_count
from pylife._base.workers import noting_builds, with_build
from pylife._data.files.options import ReadError
from pylife._data.files.roles import OUTCOMES
from pylife._data.files.vocabulary import PADDING, role_named
from pylife._estimation.partitioned.paths import DataFile, data_files

_PARTITION_ROWS = 2**20  # small row groups of one file are read together, up to about this many

# It is given a partition's name for messages, and its rows as a DataFrame or an Arrow table.
Work = Callable[[str, Any], Any]


class DaskPartitions:
    """The partitions of a Dask DataFrame."""

    def __init__(self, frame: Any, workers: int | None, executor: Any) -> None:
        self._frame, self._parts = frame, frame.to_delayed()
        threads = {"num_workers": worker_count(workers)}
        self._where = {"scheduler": executor} if executor else threads

    def keep(self, names: Collection[str]) -> None:
        """Read only these columns from now on."""
        self._parts = self._frame[_named_columns(self._frame.columns, names)].to_delayed()

    def map(self, work: Work) -> list[Any]:
        """The result of some work on each partition, in order."""
        import dask

        tasks = [
            dask.delayed(functools.partial(with_build, work, f"partition {i}"), pure=False)(part)
            for i, part in enumerate(self._parts)
        ]
        with noting_builds(self._where.get("scheduler")) as outcome_of:
            return list(map(outcome_of, dask.compute(*tasks, **self._where)))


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
            self._pieces = list(_pieces(data_files(source)))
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
    check_parallel(workers, executor)
    if hasattr(data, "npartitions") and hasattr(data, "to_frame"):
        data = data.to_frame()
    is_dask = hasattr(data, "npartitions") and hasattr(data, "columns")
    return (DaskPartitions if is_dask else ParquetPartitions)(data, workers, executor)


def _named_columns(columns: Any, names: Collection[str]) -> list[Any]:
    return [column for column in columns if str(column).strip(PADDING) in names]


def _on_piece(work: Work, names: Collection[str] | None, piece: _Piece) -> Any:
    columns = None if names is None else _named_columns(piece.schema.names, names)
    try:
        table = piece.fragment.to_table(schema=piece.schema, columns=columns, use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise ReadError(f"Cannot read {piece.name}: {error}") from error
    return work(piece.name, table)


def _pieces(files: list[DataFile]) -> Iterator[_Piece]:
    parquet, disk = pyarrow.dataset.ParquetFileFormat(), pyarrow.fs.LocalFileSystem()
    schemas = [parquet.inspect(str(file.path), disk) for file in files]
    for file, schema in zip(files, schemas, strict=True):
        differing = set(schema.names) ^ set(schemas[0].names)
        if differing := {name for name in differing if not name.startswith("__")}:
            raise ReadError(
                f"Only one of {file.path} and {files[0].path} has {', '.join(sorted(differing))}. "
                "Every file must have the same columns."
            )
    schema = pa.unify_schemas(schemas, promote_options="permissive")
    folders = _folder_columns(files, schema.names)
    for name, column in folders.items():
        schema = schema.append(pa.field(name, column.type))
    _warn_of_lost_outcomes(files, schema.names)
    for i, file in enumerate(files):
        constants = pc.scalar(True)
        for name, column in folders.items():
            field = pc.field(name)
            constants &= field == column[i] if column[i].is_valid else field.is_null()
        fragment = parquet.make_fragment(str(file.path), disk, partition_expression=constants)
        first, rows, groups = 1, 0, []
        for group in fragment.row_groups:
            groups.append(group.id)
            rows += group.num_rows
            if rows >= _PARTITION_ROWS or group.id == fragment.num_row_groups - 1:
                part = f"the partition from row {first:,} of " if first > 1 else ""
                yield _Piece(part + fragment.path, fragment.subset(row_group_ids=groups), schema)
                first, rows, groups = first + rows, 0, []


def _folder_columns(files: list[DataFile], stored: list[str]) -> dict[str, Any]:
    """The columns that only folders hold, with a value for each file: whole numbers, or text."""
    columns = {}
    for name in dict.fromkeys(name for file in files for name in file.columns):
        if name not in stored:
            columns[name] = pa.array([file.columns.get(name) for file in files], pa.string())
            with suppress(pa.ArrowInvalid):
                columns[name] = columns[name].cast(pa.int64())
    return columns


def _warn_of_lost_outcomes(files: list[DataFile], names: list[str]) -> None:
    """Without its outcomes, every row of a folder such as event=0 would pass for a failure."""
    if any(role_named(name) in OUTCOMES for name in names):
        return
    for file in files:
        for name, value in file.passed_over.items():
            if role_named(name) in OUTCOMES:
                warn(
                    f"The folder {name}={value} is at or above the path given, so {name} is not a "
                    "column. If it says which units failed, pass the folder that holds it."
                )
                return
