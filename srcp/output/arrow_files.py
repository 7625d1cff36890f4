"""Large tables as CSV or Parquet, written a slice at a time."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv

from srcp.base.threads import in_order

Slice = Callable[[], pa.Table]
_FORMULA = r"^(\s*[=+@-]|[\t\r])"
_NUMBER = r"^[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?$"
_QUOTED = r'[",;\t\r\n]'


def write_parquet(path: Path, slices: Sequence[Slice]) -> None:
    first = slices[0]()
    # A dictionary of floats, which seldom repeat, costs time and saves nothing.
    repeating = [field.name for field in first.schema if not pa.types.is_floating(field.type)]
    with pq.ParquetWriter(path, first.schema, use_dictionary=repeating) as writer:
        writer.write_table(first)
        for one in slices[1:]:
            writer.write_table(one())


def csv_chunks(slices: Sequence[Slice], jobs: int = 1) -> Iterator[bytes]:
    """One CSV file, in which no cell is a formula and a gap is empty."""
    yield from in_order(lambda at: _spelled(slices[at](), at == 0), range(len(slices)), jobs)


def _spelled(table: pa.Table, with_header: bool) -> bytes:
    columns = [_cells(column) for column in table]
    names = _guarded(pa.array(table.column_names, pa.string()))
    texts = [names, *(column for column in columns if pa.types.is_string(column.type))]
    plain = not any(pc.any(pc.match_substring_regex(one, _QUOTED)).as_py() for one in texts)
    style, sink = "none" if plain else "needed", pa.BufferOutputStream()
    if with_header and plain:
        sink.write(",".join(names.to_pylist()).encode() + b"\n")
    options = csv.WriteOptions(include_header=with_header and not plain, quoting_style=style)
    csv.write_csv(pa.table(columns, names.to_pylist()), sink, options)
    return bytes(sink.getvalue())


def _cells(column: pa.ChunkedArray) -> pa.Array:
    array, kind = column.combine_chunks(), column.type
    if pa.types.is_floating(kind):
        return pc.if_else(pc.is_nan(array), None, array)
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind) or pa.types.is_decimal(kind):
        return array
    if isinstance(kind, pa.BaseExtensionType) or pa.types.is_nested(kind):
        return _guarded(_as_text(column.to_pandas()))
    if pa.types.is_null(kind):
        return array.cast(pa.string())
    encoded = array if pa.types.is_dictionary(kind) else array.dictionary_encode()
    return _guarded(_texts(encoded.dictionary)).take(encoded.indices)


def _texts(values: pa.Array) -> pa.Array:
    if not pa.types.is_timestamp(values.type):
        try:
            return values.cast(pa.string())
        except pa.ArrowException:
            return pa.array([str(value) for value in values.to_pylist()], pa.string())
    times = values.to_pandas()
    daily = values.type.tz is None and (times == times.dt.normalize()).all()
    return _as_text(times.dt.date if daily else times)


def _as_text(values: pd.Series) -> pa.Array:
    codes, distinct = pd.factorize(values.map(str, na_action="ignore").astype(object))
    return pa.array(list(distinct), pa.string()).take(pa.array(codes, mask=codes < 0))


def _guarded(texts: pa.Array) -> pa.Array:
    """A spreadsheet would run such text."""
    runs = pc.and_not(*(pc.match_substring_regex(texts, one) for one in (_FORMULA, _NUMBER)))
    return pc.if_else(runs, pc.binary_join_element_wise("'", texts, ""), texts)
