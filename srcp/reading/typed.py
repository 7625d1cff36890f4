"""Files whose columns have types: Parquet and Arrow."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from srcp.base.errors import InputError
from srcp.reading.options import MAX_BYTES, MAX_COLUMNS, MAX_TIDY_ROWS, check_limit

_IN_PARTS = "Save it as a folder of Parquet files, which `srcp intervals` reads a part at a time."


def is_typed(path: Path) -> bool:
    with path.open("rb") as handle:
        return handle.read(6).startswith((b"PAR1", b"ARROW1"))


def read_typed(path: Path) -> tuple[pa.Table, pa.Schema]:
    """With the file's schema, since text is read as dictionaries, in far less memory."""
    with readable():
        with path.open("rb") as handle:
            parquet = handle.read(4) == b"PAR1"
        if not parquet:
            table = pa.ipc.open_file(path).read_all()
            table.validate(full=True)
            return table, table.schema
        about = pq.read_metadata(path)
        check_limit(about.num_rows, MAX_TIDY_ROWS, "rows", _IN_PARTS)
        check_limit(about.num_columns, MAX_COLUMNS, "columns", "Keep the columns that you need.")
        stored = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        size = max(stored, 8 * about.num_rows * about.num_columns)
        check_limit(size, 2 * MAX_BYTES, "bytes when unpacked", _IN_PARTS)
        schema = pq.read_schema(path)
        texts = [field.name for field in schema if is_text(field.type)]
        table = pq.ParquetFile(path, metadata=about, read_dictionary=texts).read()
        table.validate(full=True)
        spelled = sum(_spelled_bytes(column) for column in table if is_text(column.type))
        check_limit(size + spelled, 2 * MAX_BYTES, "bytes when unpacked", _IN_PARTS)
        return table, schema


def _spelled_bytes(column: pa.ChunkedArray) -> int:
    """A small file may repeat one long text on every row."""
    chunks = [chunk for chunk in column.chunks if pa.types.is_dictionary(chunk.type)]
    lengths = (pc.binary_length(chunk.dictionary).take(chunk.indices) for chunk in chunks)
    return sum(pc.sum(one).as_py() or 0 for one in lengths)


@contextmanager
def readable() -> Iterator[None]:
    """Turn damage into our error. Arrow also learns here of pandas' periods, or gives integers."""
    pa.array(pd.PeriodIndex([], freq="D").array)
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"it is not a readable Parquet or Arrow file ({cause}).") from None


def is_text(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return kind in (pa.string(), pa.large_string(), pa.string_view())
