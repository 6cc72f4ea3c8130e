"""A user's Parquet file."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from jointinv_core.errors import InputError
from jointinv_core.formats import sizes
from jointinv_core.formats.decoding import first_bytes
from jointinv_core.formats.tables.headers import Form
from jointinv_core.formats.tables.raw_table import RawTable, typed_table
from jointinv_core.store.atomic import VERSION_KEY, check_version
from jointinv_core.study.inputs import Source


def is_parquet(path: Path) -> bool:
    return first_bytes(path, 4) == b"PAR1"


def read_parquet(path: Path, form: Form, source: Source) -> RawTable:
    """Its columns of single values. The file holds one table, whatever is wanted of it."""
    content = pa.BufferReader(first_bytes(path, -1))
    try:
        file = pq.ParquetFile(content)
        meta, schema = file.metadata, file.schema_arrow
        groups = [meta.row_group(at) for at in range(meta.num_row_groups)]
        sizes.check_shape(path, sum(group.num_rows for group in groups), meta.num_columns)
        sizes.check_unpacked(path, sum(group.total_byte_size for group in groups))
        names = [column.name for column in schema if not pa.types.is_nested(column.type)]
        table = pq.ParquetFile(content, read_dictionary=names).read(names)
        size = sum(_spelled_out(chunk) for column in table.columns for chunk in column.chunks)
        sizes.check_count(path, size, sizes.MOST_BYTES, "bytes of text")
        columns = [column.cast(pa.large_string()).combine_chunks() for column in table.columns]
        read = typed_table(f"{path}, row", table.column_names, columns)
    except (pa.ArrowException, OSError, LookupError, ValueError) as error:
        raise InputError(f"{path}: not a readable Parquet file ({error}).") from None
    if version := (schema.metadata or {}).get(VERSION_KEY.encode()):
        check_version(path, version)
    return read


def _spelled_out(column: pa.Array) -> int:
    """The bytes that a column of repeated words takes once each is written in full."""
    if not pa.types.is_dictionary(column.type):
        return 0
    lengths = pc.binary_length(column.dictionary.cast(pa.large_string()))
    return pc.sum(lengths.take(column.indices), min_count=0).as_py()
