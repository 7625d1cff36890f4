"""A user's own file of w, x and y columns."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from srcp.base.errors import InputError, some
from srcp.base.files import sha256
from srcp.data.grid import as_names, shown_times, training_count
from srcp.data.kinds import Rows
from srcp.reading.options import ReadOptions
from srcp.reading.table import read_table


def load(
    path: str | None,
    w: str | Sequence[str],
    x: str | Sequence[str],
    y: str,
    time: str | None,
    train: float,
    **reading: Any,
) -> Rows:
    """`train` is a count of rows, or a share of them if below 1. Later rows may lack x and y."""
    if path is None:
        raise InputError("data=csv needs a file: add data.path=FILE data.w=[COL] data.x=[COL].")
    inputs, middles, y = as_names(w), as_names(x), str(y)
    if y in (*inputs, *middles):
        raise InputError(f"{y} is the outcome, and no input: take it out of data.w and data.x.")
    table = read_table(path, [*inputs, *middles, y], time=time, options=ReadOptions(**reading))
    count = training_count(train, len(table.values))
    gaps = table.values.isna()
    gaps.loc[count:, [name for name in (*middles, y) if name not in inputs]] = False
    if gaps.any(axis=None):
        rows = table.row_numbers[gaps.any(axis=1)]
        raise InputError(
            f"{path}: row {some(rows)} has a gap in {some(gaps.columns[gaps.any()])}. Inputs are "
            f"needed in every row, and x and y in the {count} training rows: fill or remove it."
        )
    return Rows(
        table.values[inputs].to_numpy(),
        table.values[middles if len(middles) > 1 else middles[0]].to_numpy(),
        table.values[y].to_numpy(),
        count,
        shown_times(table),
        {Path(path).name: sha256(Path(path))},
        table.notes,
    )
