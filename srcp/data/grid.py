"""Measurements on a regular grid of times, as the rows of a two-stage pipeline."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from srcp.base import checks
from srcp.base.errors import InputError, some
from srcp.base.text import moment
from srcp.data.kinds import Rows
from srcp.reading.table import Table

Names = str | Sequence[str]


def as_names(names: Names) -> list[str]:
    return [str(name) for name in names] if isinstance(names, list | tuple) else [str(names)]


def training_count(train: float, rows: int) -> int:
    """`train` is a count of rows, or a share of them if below 1."""
    share = checks.positive("data.train", train)
    return int(share * rows if share < 1 else share)


def shown_times(table: Table) -> pd.Index | None:
    """A file's times by the local clock; in UTC if a change of that clock repeats some."""
    if table.moments is None:
        return table.times
    local = table.moments.bare(local=True)
    return local if local.is_unique and local.is_monotonic_increasing else table.times


def averaged(frame: pd.DataFrame, every: str) -> pd.DataFrame:
    """The mean of each period, which is known at its end. A period with no value is a gap."""
    try:
        return frame.resample(every).mean()
    except (ValueError, TypeError):
        raise InputError(
            f"data.every={every} needs a column of dates, and a period of pandas such as h, D, W "
            "or MS."
        ) from None


@dataclass
class Roles:
    """The columns of x and y, and those known ahead: w for upstream, and aux for downstream."""

    x: list[str]
    y: str
    w: list[str]
    aux: list[str]

    def __post_init__(self) -> None:
        if not self.x:
            raise InputError("data.x names no column. Give the intermediate, as in data.x=[COL].")
        if leaked := [name for name in (*self.w, *self.aux) if name in (*self.x, self.y)]:
            raise InputError(
                f"{some(leaked)} is forecast, so it is not known ahead: take it out of data.w and "
                "data.aux. Its lags are used anyway."
            )

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*self.x, self.y, *self.w, *self.aux]))

    def rows(self, frame: pd.DataFrame, train: float, notes: list[str]) -> Rows:
        """Nothing is filled from a later row: a gap in w or aux takes the value before it."""
        ahead = frame[list(dict.fromkeys([*self.w, *self.aux]))]
        count, carried = training_count(train, len(frame)), ahead.ffill()
        if (lacking := carried.iloc[count:].isna().any()).any():
            raise InputError(f"{lacking.idxmax()} has no value in the training rows. Fill it.")
        if filled := int((ahead.isna() & carried.notna()).sum().sum()):
            notes.append(f"{filled} gap(s) in the columns known ahead took the value before.")
        measured = frame[self.y].notna().to_numpy()
        if gaps := int((~measured[count : len(measured) - measured[::-1].argmax()]).sum()):
            first = moment(frame.index[count + (~measured[count:]).argmax()])
            notes.append(f"{gaps} row(s) have no outcome and are not scored; the first is {first}.")
        x, y = frame[self.x].to_numpy(float), frame[self.y].to_numpy(float)
        w, aux = carried[self.w].to_numpy(float), carried[self.aux].to_numpy(float)
        return Rows(w, x, y, count, frame.index, {}, notes, aux if self.aux else None)
