"""A user's own time series, whose x is to be forecast from its past."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from srcp.base.errors import InputError
from srcp.base.files import sha256
from srcp.base.text import moment
from srcp.data.grid import Names, Roles, as_names, averaged, shown_times
from srcp.data.kinds import Rows
from srcp.reading.options import ReadOptions
from srcp.reading.table import read_table

UNEVEN = 1.4  # times the usual step: more than a long month or a clock change


def load(
    path: str | None,
    x: Names,
    y: str,
    w: Names,
    aux: Names,
    time: str | None,
    every: str | None,
    train: float,
    **reading: Any,
) -> Rows:
    """With `every`, rows are averaged over periods of that length. x and y may have gaps."""
    if path is None:
        raise InputError("data=series needs a file: add data.path=FILE data.x=[COL] data.y=COL.")
    roles = Roles(as_names(x), str(y), as_names(w), as_names(aux))
    table = read_table(path, roles.columns, time=time, options=ReadOptions(**reading))
    times = shown_times(table)
    frame = table.values if times is None else table.values.set_axis(times)
    if every is not None:
        frame = averaged(frame, every)
    data = roles.rows(frame, train, table.notes + ([] if every else _uneven(table.times)))
    data.files = {Path(path).name: sha256(Path(path))}
    return data


def _uneven(times: pd.Index | None) -> list[str]:
    if times is None or len(times) < 2:
        return []
    steps = np.diff(times.to_numpy()).astype(float)
    if isinstance(times, pd.DatetimeIndex) and (times.day_of_week < 5).all():
        days = times.to_numpy().astype("datetime64[D]")
        if len(np.unique(days)) == len(days):  # working days, to which a weekend is no gap
            steps = np.busday_count(days[:-1], days[1:]).astype(float)
    if not (long := steps > UNEVEN * np.median(steps)).any():
        return []
    return [
        f"Rows are missing in {long.sum()} place(s), first after {moment(times[long.argmax()])}. "
        "Lags and the horizon count rows; data.every, as in data.every=D, restores the gaps."
    ]
