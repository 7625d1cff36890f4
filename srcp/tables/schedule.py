"""The order in which rows are issued and outcomes learned, so that nothing reads the future.

An event `row + 1` issues a row, and `-(row + 1)` learns its outcome.
"""

import math
from typing import Any

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import entry_point
from srcp.tables.rows import CUTOFF, TIME, Y


def origins(rows: Floats, horizon: int | None) -> Floats:
    """The newest time that each row may know: its cutoff, or the time `horizon` rows earlier."""
    if horizon is None:
        return rows[CUTOFF]
    return np.concatenate([np.full(horizon, -math.inf), rows[TIME]])[: rows.shape[1]]


def schedule(rows: Floats, origin: Floats, to_issue: np.ndarray, by_time: np.ndarray) -> np.ndarray:
    """`rows` are in order of cutoff and time, and `by_time` orders them by time and cutoff."""
    events = np.empty(2 * len(origin), dtype=np.int64)
    return events[: _fill(events, origin, rows[TIME], rows[Y], to_issue, by_time)]


def _events(events: Any, origin: Floats, time: Floats, y: Floats, todo: Any, by_time: Any) -> int:
    count = due = 0
    for row in range(len(origin)):
        if not todo[row]:
            continue
        while due < len(origin) and time[by_time[due]] <= origin[row]:
            if not math.isnan(y[by_time[due]]):
                events[count] = -by_time[due] - 1
                count += 1
            due += 1
        events[count] = row + 1
        count += 1
    return count


_fill = entry_point(_events, __name__)
