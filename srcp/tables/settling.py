"""After a method has run: each row's final bounds, and which rows are now done with."""

import math
from typing import Any

from srcp.base.checks import Floats
from srcp.base.jit import entry_point, kernel
from srcp.methods.kernels.ticket import ABSTAIN, EMPTY, WARMUP
from srcp.tables.rows import BOUNDS, LOWER, STATUS, STEP, TIME, UPPER, Y

PATIENCE = 400  # steps for which an overdue outcome is awaited; after that it needs `restate`
# Of a series' marks. Cutoffs are counted in ticks, to tell how far forecasts overlap.
FIRST_TIME, NEWEST_TIME, TIME_COUNT, SETTLED_THROUGH = range(4)
CUTOFF_COUNT, FIRST_CUTOFF, LAST_CUTOFF, MARKS = range(4, 8)
SCORED, SETTLED, PENDING = range(3)


@kernel
def _take_bounds(rows: Floats, issued: Floats, row: int, floor: float, cap: float) -> None:
    """Each interval is widened to hold those of lower coverage, and shares their infinity."""
    levels, low, high, inner = issued.shape[1], math.nan, math.nan, float(EMPTY)
    for level in range(levels):
        status = issued[STATUS, level, row]
        if status != EMPTY:
            own_low, own_high = issued[LOWER, level, row], issued[UPPER, level, row]
            low = own_low if inner == EMPTY else min(low, own_low)
            high = own_high if inner == EMPTY else max(high, own_high)
        if not (inner in (WARMUP, ABSTAIN) or status == EMPTY):
            inner = status
        empty = inner == EMPTY
        rows[BOUNDS + level, row] = math.nan if empty else min(max(low, floor), cap)
        rows[BOUNDS + levels + level, row] = math.nan if empty else min(max(high, floor), cap)
        rows[BOUNDS + 2 * levels + level, row] = inner


def _settle(
    rows: Floats,
    issued: Floats,
    step: Any,
    tick: Any,
    by_time: Any,
    first: int,
    origin: float,
    horizon: int,
    floor: float,
    cap: float,
    marks: Floats,
    lists: Any,
) -> tuple[int, int, int]:
    """Finish the rows from `first` on, and fill `lists`. Returns the length of each list.

    The `SCORED` and `SETTLED` rows are listed by time, and the `PENDING` ones in their own order.
    """
    for row in range(first, len(step)):
        if math.isnan(rows[STEP, row]):
            _take_bounds(rows, issued, row, floor, cap)
        rows[STEP, row], cutoff = step[row], tick[row] - step[row]
        if not marks[CUTOFF_COUNT]:
            marks[FIRST_CUTOFF] = cutoff
        marks[CUTOFF_COUNT] += not marks[CUTOFF_COUNT] or cutoff != marks[LAST_CUTOFF]
        marks[LAST_CUTOFF] = cutoff
    given_up = marks[LAST_CUTOFF] - horizon - PATIENCE
    scored = settled = pending = 0
    for position in range(len(step)):
        if not _is_settled(rows, tick, position, origin, given_up):
            lists[PENDING, pending] = position
            pending += 1
        row = by_time[position]
        marks[TIME_COUNT] += rows[TIME, row] > marks[NEWEST_TIME]
        marks[NEWEST_TIME] = max(marks[NEWEST_TIME], rows[TIME, row])
        if _is_settled(rows, tick, row, origin, given_up):
            marks[SETTLED_THROUGH] = max(marks[SETTLED_THROUGH], rows[TIME, row])
            lists[SETTLED, settled] = lists[SCORED, scored] = row
            settled += 1
            scored += not math.isnan(rows[Y, row])
    return scored, settled, pending


@kernel
def _is_settled(rows: Floats, tick: Any, row: int, origin: float, given_up: float) -> bool:
    return bool(
        rows[TIME, row] <= origin and (not math.isnan(rows[Y, row]) or tick[row] < given_up)
    )


settle = entry_point(_settle, __name__)
