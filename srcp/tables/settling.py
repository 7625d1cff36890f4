"""After a method has run: each row's final bounds, and which rows are now done with."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from srcp.base.batches import Batch, cube, matrix, vector
from srcp.base.checks import Floats
from srcp.base.jit import entry_point, kernel
from srcp.methods.kernels.ticket import ABSTAIN, EMPTY, WARMUP
from srcp.tables.rows import BOUNDS, LOWER, STEP, TIME, UPPER, Y
from srcp.tables.scorecard import add_rows, alarm_room, rules_of
from srcp.tables.settings import Settings
from srcp.tables.work import Work

PATIENCE = 400  # steps for which an overdue outcome is awaited; after that it needs `restate`
# Of a series' marks. Cutoffs are counted in ticks, to tell how far forecasts overlap.
FIRST_TIME, NEWEST_TIME, TIME_COUNT, SETTLED_THROUGH = range(4)
CUTOFF_COUNT, FIRST_CUTOFF, LAST_CUTOFF, MARKS = range(4, 8)
SCORED, SETTLED, PENDING, ALARMS = range(4)


@kernel
def _take_bounds(
    rows: Floats, ends: Floats, statuses: Any, row: int, floor: float, cap: float
) -> None:
    """Each interval is widened to hold those of lower coverage, and shares their infinity."""
    levels, low, high, inner = ends.shape[2], math.nan, math.nan, float(EMPTY)
    for level in range(levels):
        status = statuses[row, min(level, statuses.shape[1] - 1)]
        if status != EMPTY:
            own_low, own_high = ends[LOWER, row, level], ends[UPPER, row, level]
            low = own_low if inner == EMPTY else min(low, own_low)
            high = own_high if inner == EMPTY else max(high, own_high)
        if not (inner in (WARMUP, ABSTAIN) or status == EMPTY):
            inner = status
        empty = inner == EMPTY
        rows[BOUNDS + level, row] = math.nan if empty else min(max(low, floor), cap)
        rows[BOUNDS + levels + level, row] = math.nan if empty else min(max(high, floor), cap)
        rows[BOUNDS + 2 * levels + level, row] = inner


@kernel
def _settle(
    rows: Floats,
    ends: Floats,
    statuses: Any,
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
            _take_bounds(rows, ends, statuses, row, floor, cap)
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


def stage_settling(works: Sequence[Work], settings: Settings) -> Callable[[], None]:
    """Make ready, and return the call that settles and scores each work without the GIL."""
    calls = []
    for work in works:
        count, card = len(work.step), work.card
        card.make_room(int(work.step.max()))
        work.lists, work.lengths = np.empty((3, count), np.int64), np.zeros(4, np.int64)
        work.alarms = alarm_room(count)
        floats = work.rows, work.ends, work.marks, card.sums, card.counts, card.watch, card.tally
        whole = work.step, work.tick, work.by_time, work.lists, work.lengths
        calls.append((*floats, work.alarms, *whole, work.status))
    batch = Batch(calls, [float] * 8 + [np.int64] * 5 + [np.int8])
    held, origins = np.array([w.held for w in works], np.int64), np.array([w.origin for w in works])
    shared = settings.horizon, (settings.limits.low, settings.limits.high), rules_of(settings)
    return lambda: _settle_all(batch.places, held, origins, *shared)


def _settle_each(
    places: Any, held: Any, origins: Floats, horizon: int, limits: tuple[float, float], rules: Any
) -> None:
    for series in range(len(places)):
        own = places[series]
        rows, lists = matrix(own[0], np.float64), matrix(own[11], np.int64)
        lengths = vector(own[12], np.int64)
        lengths[SCORED], lengths[SETTLED], lengths[PENDING] = _settle(
            rows,
            cube(own[1]),
            matrix(own[13], np.int8),
            vector(own[8], np.int64),
            vector(own[9], np.int64),
            vector(own[10], np.int64),
            held[series],
            origins[series],
            horizon,
            limits[0],
            limits[1],
            vector(own[2], np.float64),
            lists,
        )
        lengths[ALARMS] = add_rows(
            cube(own[3]),
            vector(own[4], np.float64),
            vector(own[5], np.float64),
            vector(own[6], np.float64),
            matrix(own[7], np.float64),
            rows,
            lists[SCORED, : lengths[SCORED]],
            rules[0],
            rules[1],
            rules[2],
            np.bool_(True),  # type: ignore[arg-type]
        )


_settle_all = entry_point(_settle_each, __name__)
