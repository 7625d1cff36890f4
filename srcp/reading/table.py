"""Read the named columns of a file into a frame, in time order."""

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from srcp.base.errors import InputError
from srcp.reading import header, numbers, times
from srcp.reading.cells import Cells, read_cells
from srcp.reading.options import ReadOptions

TIME_NAMES = ("time", "date", "datetime", "timestamp", "observation_date", "ds", "period")
Name = str | tuple[str, ...]  # a tuple lists spellings, best first


@dataclass
class Table:
    """`values` has a column for each name asked for. `notes` say what the reader decided."""

    values: pd.DataFrame
    times: pd.Index | None
    series: pd.Categorical | None
    row_numbers: np.ndarray
    notes: list[str]


def read_table(
    path: str | Path,
    columns: Sequence[Name],
    *,
    optional: Sequence[str] = (),
    time: str | None = None,
    series: str | None = None,
    options: ReadOptions | None = None,
    local_time: bool = False,
) -> Table:
    """Read number columns from a CSV, TSV, xlsx or Parquet file, sorted by series and time.

    Without `time`, a column with a usual name or a first column of dates is used; a file with
    neither keeps its order. Gaps become NaN. Anything else unreadable raises `InputError`.
    """
    options, path = options or ReadOptions(), Path(path)
    spellings = [(name,) if isinstance(name, str) else name for name in columns]
    wanted = [*(s for names in spellings for s in names), *optional, *filter(None, (time, series))]
    notes: list[str] = []
    try:
        cells = read_cells(path, wanted, options, notes)
        found = {names[0]: _first_present(cells, names) for names in spellings}
        found |= {n: at for n in optional if (at := header.position(cells.names, n)) is not None}
        labels = None if series is None else _labels(cells, header.require(cells.names, series))
        moments = None
        if (at := _time_column(cells, time, notes)) is not None:
            with _blaming(cells, at):
                moments = times.parse(cells.columns[at], options.date_order, local_time, notes)
        values = pd.DataFrame(_numbers(cells, found, options.decimal, notes))
        return _in_order(Table(values, moments, labels, cells.row_numbers, notes))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _first_present(cells: Cells, names: tuple[str, ...]) -> int:
    present = (name for name in names if header.position(cells.names, name) is not None)
    return header.require(cells.names, next(present, names[0]))


@contextmanager
def _blaming(cells: Cells, at: int) -> Iterator[None]:
    try:
        yield
    except numbers.BadCell as bad:
        row = cells.row_numbers[np.argmax(cells.columns[at] == bad.text)]
        where = f"row {row}, column {cells.names[at]!r}"
        raise InputError(f"{where}: {bad.text[:60]!r} {bad.problem}.") from None


def _labels(cells: Cells, at: int) -> pd.Categorical:
    with _blaming(cells, at):
        if (cells.columns[at] == "").any():
            raise numbers.BadCell("", "is empty, but every row needs a series name")
    codes, spellings = pd.factorize(np.array(cells.columns[at].tolist(), dtype=object))
    # Names that look the same are one series.
    names = [unicodedata.normalize("NFC", name).replace("\xa0", " ") for name in spellings]
    return pd.Categorical(names).take(codes)


def _time_column(cells: Cells, name: str | None, notes: list[str]) -> int | None:
    if name is not None:
        return header.require(cells.names, name)
    usual = [at for n in TIME_NAMES if (at := header.position(cells.names, n)) is not None]
    dated = (at for at, column in enumerate(cells.columns) if times.looks_like_date(column[0]))
    if len(usual) == 1:
        return usual[0]
    at = next(dated, usual[0] if usual else None)
    if at is None:
        notes.append("No time column was found, so rows are taken as oldest first (--time).")
    else:
        notes.append(f"Took the column {cells.names[at]!r} as the time (--time).")
    return at


def _numbers(
    cells: Cells, found: dict[str, int], decimal: str | None, notes: list[str]
) -> dict[str, np.ndarray]:
    marks = {at: decimal or numbers.decimal_evidence(cells.columns[at]) for at in found.values()}
    shown = set(filter(None, marks.values()))
    values = {}
    for name, at in found.items():
        with _blaming(cells, at):
            # A column that shows no decimal mark follows the others, if they agree.
            mark = marks[at] or (min(shown) if len(shown) == 1 else _usual_mark(cells, at, notes))
            values[name] = numbers.parse(cells.columns[at], mark)
    return values


def _usual_mark(cells: Cells, at: int, notes: list[str]) -> str:
    """The decimal mark that goes with the delimiter, where no value settles it."""
    example = numbers.ambiguous_example(cells.columns[at])
    if example is None or ("," not in example and cells.delimiter != ";"):
        return "point"
    if "," in example and cells.delimiter not in (",", ";"):
        raise numbers.BadCell(example, "is ambiguous. Pass --decimal point or --decimal comma")
    mark = "comma" if "," in example and cells.delimiter == ";" else "point"
    notes.append(f"Read {example} in {cells.names[at]!r} with a decimal {mark} (--decimal).")
    return mark


def _in_order(table: Table) -> Table:
    count = len(table.values)
    moments = np.arange(count) if table.times is None else table.times.to_numpy()
    groups = np.zeros(count) if table.series is None else table.series.codes
    order = np.lexsort((moments, groups))
    same_series = np.diff(groups[order]) == 0
    repeats = np.flatnonzero(same_series & (moments[order][1:] == moments[order][:-1]))
    if table.times is not None and len(repeats):
        first, second = order[repeats[0] : repeats[0] + 2]
        cure = "" if table.series is not None else " If they are different series, pass --series."
        raise InputError(
            f"rows {table.row_numbers[first]} and {table.row_numbers[second]} have a duplicate "
            f"time, {str(table.times[first]).removesuffix(' 00:00:00')}. Keep one.{cure}"
        )
    if (same_series & (np.diff(order) < 0)).any():
        table.notes.append("Rows were sorted by time, oldest first.")
    return Table(
        table.values.iloc[order].reset_index(drop=True),
        None if table.times is None else table.times[order],
        None if table.series is None else table.series[order],
        table.row_numbers[order],
        table.notes,
    )
