"""The quick way through a CSV file that needs no tolerance. Any doubt sends it the slow way."""

import csv
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from srcp.reading import header
from srcp.reading.numbers import GAPS
from srcp.reading.options import MAX_CELL, MAX_COLUMNS, MAX_TIDY_ROWS, ReadOptions, check_limit
from srcp.reading.sources import count_lines, find_delimiter

_TEXT = pa.dictionary(pa.int32(), pa.string())


def read_tidy(
    path: Path, numbers: Sequence[str], wanted: Sequence[str], options: ReadOptions
) -> tuple[pa.Table, str] | None:
    """The table and its delimiter, with the columns `numbers` as floats and the rest as text."""
    if options.encoding or options.decimal == "comma":
        return None
    check_limit(count_lines(path) - 1, MAX_TIDY_ROWS, "rows")
    try:
        with path.open(encoding="utf-8-sig", newline="") as text:
            top = list(islice(text, header.SEARCH_ROWS))
        delimiter = find_delimiter(top, wanted)
        rows = list(csv.reader(top, delimiter=delimiter))
        # Beside semicolons, 1.234 may be a thousand.
        if delimiter == ";" or not rows or not all(rows) or header.find_header(rows, wanted):
            return None
        names = [name.strip() for name in rows[0]]
        if len(set(names)) < len(names) or len(names) > MAX_COLUMNS:
            return None
        floats = {names[at] for name in numbers if (at := header.position(names, name)) is not None}
        table = arrow_csv.read_csv(
            path,
            arrow_csv.ReadOptions(column_names=names, skip_rows=1, block_size=2**23),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types={name: pa.float64() if name in floats else _TEXT for name in names},
                null_values=[*GAPS, "NA", "N/A", "#N/A", "NaN", "NULL", "None", "<NA>"],
            ),
        )
    except (ValueError, csv.Error):  # Arrow's and Unicode's errors are ValueErrors
        return None
    return (table, delimiter) if floats and len(table) and _is_plain(table) else None


def _is_plain(table: pa.Table) -> bool:
    """Free of infinities, empty rows, comments, and text that the slow way would trim."""
    empty = pa.scalar(True)
    for column in table:
        if column.type == _TEXT:
            texts = pa.chunked_array([chunk.dictionary for chunk in column.chunks], pa.string())
            odd = pc.match_substring_regex(texts, r'^[\pZ\s#]|[\pZ\s]$|["\x00-\x1f\x85]')
            if pc.any(odd).as_py() or pc.max(pc.binary_length(texts)).as_py() > MAX_CELL:
                return False
        elif pc.any(pc.is_inf(column)).as_py():
            return False
        else:
            empty = pc.and_(empty, column.is_null())
    texts = [pc.equal(c.cast(pa.string()), "") for c in table.filter(empty) if c.type == _TEXT]
    blank = pc.filter(empty, empty)
    for is_empty in texts:
        blank = pc.and_(blank, is_empty)
    return not pc.any(blank).as_py()
