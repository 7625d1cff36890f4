"""The order in which rows are issued and outcomes learned, so that nothing reads the future.

An event `row + 1` issues a row, and `-(row + 1)` learns its outcome.
"""

import math
from typing import Any

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import entry_point
from srcp.tables.rows import CUTOFF, TIME, Y


def schedule(rows: Floats, first: int, horizon: int, by_time: np.ndarray) -> tuple[Any, float]:
    """The events that issue the rows from `first` on, and the newest time that the last may know.

    That is its cutoff; or, with a `horizon` above 0, the time so many rows earlier. `rows` are in
    order of cutoff and time, and `by_time` orders them by time and cutoff.
    """
    events = np.empty(2 * len(by_time), dtype=np.int64)
    count, origin = _fill(events, rows, first, horizon, by_time)
    return events[:count], origin


def _events(events: Any, rows: Floats, first: int, horizon: int, by_time: Any) -> tuple[int, float]:
    count, due, origin = 0, 0, -math.inf
    for row in range(first, len(by_time)):
        if row >= horizon:
            origin = rows[TIME, row - horizon] if horizon else rows[CUTOFF, row]
        while due < len(by_time) and rows[TIME, by_time[due]] <= origin:
            if not math.isnan(rows[Y, by_time[due]]):
                events[count] = -by_time[due] - 1
                count += 1
            due += 1
        events[count] = row + 1
        count += 1
    return count, origin


_fill = entry_point(_events, __name__)
