"""Tables that already have names and types: DataFrames and Parquet files."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from pylife._data.files.options import MAX_CELLS, Options, ReadError, within_limit
from pylife._data.files.table import Column, Table, typed_array
from pylife._data.files.vocabulary import PADDING, role_named
from pylife._data.sample import SAMPLE_MARK

NamedColumn = tuple[str, Any, str | None]  # a name, its values, and a role if the file gives one


def from_frame(frame: Any, options: Options) -> Table:
    """Return the table of a pandas DataFrame, or of any table that Arrow can take."""
    if not hasattr(frame, "iloc"):
        return _from_arrow(pa.table(frame), options)
    columns = [(str(name), values, None) for name, values in frame.items()]
    for level, name in enumerate(frame.index.names):
        is_used = role_named(str(name)) or name in options.columns.values()
        if is_used and name is not None and name not in frame.columns:
            columns.append((str(name), frame.index.get_level_values(level), None))
    is_sample = SAMPLE_MARK in getattr(frame, "attrs", ())
    return replace(from_columns(columns, options), is_sample=is_sample)


def from_parquet(content: bytes, options: Options) -> Table:
    """Return the table in a Parquet file."""
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        within_limit(file.metadata.num_rows * file.metadata.num_columns, MAX_CELLS, "cells")
        return _from_arrow(file.read(), options)
    except (pa.ArrowException, OSError) as error:
        raise ReadError(f"it is a damaged Parquet file ({error}). Save it again.") from error


def from_columns(columns: Iterable[NamedColumn], options: Options, part: str = "") -> Table:
    """Return the table of some named columns of one length."""
    arrays = [(name, _as_arrow(values), role) for name, values, role in columns]
    stop = max(len(arrays[0][1]) - (options.skip_footer or 0), 0) if arrays else 0
    kept = [
        Column(name.strip(PADDING), number, array[options.skip : stop], role)
        for number, (name, array, role) in enumerate(arrays, 1)
    ]
    return Table(kept, range(options.skip + 1, stop + 1), part=part)


def _from_arrow(table: Any, options: Options) -> Table:
    pairs = zip(table.column_names, table.columns, strict=True)
    named = [(name, values, None) for name, values in pairs if not name.startswith("__index_level")]
    attributes = (table.schema.metadata or {}).get(b"PANDAS_ATTRS", b"")  # from to_parquet
    return replace(from_columns(named, options), is_sample=SAMPLE_MARK.encode() in attributes)


def _as_arrow(values: Any) -> Any:
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        if getattr(values, "dtype", None) == "O":  # Arrow would read [1.5, True] as numbers
            values = typed_array(list(values))
        else:
            try:
                values = pa.array(values, from_pandas=True)
            except (pa.ArrowException, TypeError):
                values = typed_array(list(values))
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    if pa.types.is_dictionary(values.type):
        labels = values.dictionary
        if labels.type == pa.string_view():  # as from Polars; Arrow cannot take from these
            labels = labels.cast(pa.string())
        values = labels.take(values.indices)
    if values.type in (pa.string(), pa.large_string(), pa.string_view()):
        return pc.utf8_trim(values.cast(pa.string()), PADDING)
    return values
