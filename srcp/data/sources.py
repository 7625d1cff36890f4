"""One dated series from each of a data set's files, pinned or the user's own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from srcp.base.errors import InputError, suggest
from srcp.base.files import sha256
from srcp.data.fetch import fetch, manifest
from srcp.reading.options import ReadOptions
from srcp.reading.table import Name, read_table


@dataclass
class Sources:
    series: dict[str, pd.Series]
    digests: dict[str, str]
    notes: list[str]


def read_series(
    path: str | Path, column: Name, date_order: str | None = None
) -> tuple[pd.Series, list[str]]:
    """One column by date, without its gaps, and the reader's notes."""
    options = ReadOptions(date_order=date_order)
    table = read_table(path, [column], options=options, local_time=True)
    if not isinstance(table.times, pd.DatetimeIndex):
        raise InputError(f"{path} needs a column of dates.")
    return table.values.iloc[:, 0].set_axis(table.times).dropna(), table.notes


def read_sources(
    name: str,
    files: Mapping[str, str | None],
    column: Callable[[str], Name],
    date_order: str | None,
) -> Sources:
    """`files` maps each file's stem to the user's own path, or to None for the pinned file."""
    stems = [Path(file).stem for file in manifest(name)[1]]
    if strange := [stem for stem, own in files.items() if not own and stem not in stems]:
        raise InputError(f"data.files.{strange[0]} is no pinned file. {suggest(strange[0], stems)}")
    pinned = fetch(name, skip=tuple(f"{stem}.csv" for stem, own in files.items() if own))
    sources = Sources({}, {}, [])
    for stem, own in files.items():
        path = Path(own) if own else pinned[f"{stem}.csv"]
        sources.series[stem], notes = read_series(path, column(stem), date_order if own else None)
        sources.digests[f"{stem}.csv"] = sha256(path)
        sources.notes += [f"{path.name}: {note}" for note in notes if own]
    return sources
