"""What a lane remembers of its errors, and how it gets by while it has few."""

import math

from srcp.base.checks import Floats
from srcp.base.jit import State, kernel
from srcp.base.sorted_array import insert
from srcp.methods.ours.auto.layout import YOUNG, lane_of
from srcp.methods.ours.auto.smoothing import BRISK, CYCLES, FAST, LONG, MID, OUTLIER, blend, clip
from srcp.methods.ours.auto.terms import FLOOR

PEAK_KEEP = 0.99
BREAK_GAP, BREAK_RATE = 0.7, 0.1  # beyond this log ratio of fast to slow errors, forget so fast
NEIGHBOUR = 0.5  # what an error of the next step is worth to a young lane


@kernel
def outlier_limit(lane: State) -> float:
    """The largest error that is believed. The third of a size is no longer an outlier."""
    return max(OUTLIER * max(lane.size, lane.size_long), lane.runner_up)


@kernel
def _own_size(lane: State) -> float:
    if lane.size_rows:
        return lane.size
    seen, total = int(lane.seen), 0.0
    limit = 6 * lane.first_errors[2 * seen // 3]
    for error in lane.first_errors[:seen]:
        total += min(error, limit) if limit else error
    return total / seen


@kernel
def borrowed_size(memory: Floats, step: int) -> float:
    """A young lane's mean |error|, pooled with the nearest step on each side that has any."""
    weight = lane_of(memory, step).seen
    total = weight * _own_size(lane_of(memory, step)) if weight else 0.0
    for direction in (-1, 1):
        other = step + direction
        while 0 < other < len(memory) and not lane_of(memory, other).seen:
            other += direction
        if 0 < other < len(memory):
            lender = lane_of(memory, other)
            share = NEIGHBOUR * min(lender.seen, YOUNG)
            weight += share
            total += share * _own_size(lender) * math.sqrt(step / other)  # as in a random walk
    return total / weight


@kernel
def collect(memory: Floats, step: int, y: float, y_hat: float) -> float:
    """Keep one of a young lane's errors, and return the outcome as far as it is believed."""
    lane = lane_of(memory, step)
    insert(lane.first_errors, int(lane.seen) - 1, abs(y - y_hat))
    lane.forecast_mean += (y_hat - lane.forecast_mean) / lane.seen
    lane.level += (abs(y_hat) - lane.level) / lane.seen
    size = borrowed_size(memory, step)
    if lane.seen == YOUNG:
        lane.size = lane.size_last = lane.size_fast = lane.size_mid = size
        lane.size_long = lane.size_cycle = lane.move = size
        lane.size_relative = size / (lane.level + size / 2) if size else 0.0
        lane.size_rows, lane.revision, lane.outcome_long = YOUNG, size / 3, lane.forecast_mean
        lane.largest, lane.runner_up = lane.first_errors[YOUNG - 1], lane.first_errors[YOUNG - 2]
    return y_hat + clip(y - y_hat, OUTLIER * size)


@kernel
def remember_peak(lane: State, size: float) -> None:
    lane.runner_up = PEAK_KEEP * max(lane.runner_up, min(lane.largest, size))
    lane.largest = PEAK_KEEP * max(lane.largest, size)


@kernel
def remember_size(lane: State, size: float, level: float, unit: float, season: int) -> None:
    seen = lane.seen
    lane.size_last = size
    lane.size_fast = blend(lane.size_fast, size, FAST, seen)
    lane.size_mid = blend(lane.size_mid, size, MID, seen)
    lane.size_long = blend(lane.size_long, size, LONG, seen)
    lane.size_cycle = blend(lane.size_cycle, size, CYCLES / season, seen)
    lane.size_relative = blend(lane.size_relative, size / (level + unit / 2), MID, seen)
    gap = abs(math.log((lane.size_fast + FLOOR * unit) / (lane.size + FLOOR * unit)))
    rate = max(LONG, 1 / (lane.size_rows + 1)) + BREAK_RATE * max(gap - BREAK_GAP, 0.0) ** 2
    lane.size_rows = max(1 / rate, 2.0)
    lane.size += (size - lane.size) / lane.size_rows


@kernel
def remember_row(lane: State, notes: State, outcome: float, forecast: float) -> None:
    seen, error, off = lane.seen, outcome - forecast, notes.y_hat - lane.forecast_mean
    lane.error_before, lane.error = lane.error, error
    lane.error_fast = blend(lane.error_fast, error, BRISK, seen)
    lane.error_mid = blend(lane.error_mid, error, MID, seen)
    lane.outcome_long = blend(lane.outcome_long, outcome, LONG, seen)
    lane.level = blend(lane.level, abs(forecast), LONG, seen)
    lane.forecast_mean = blend(lane.forecast_mean, notes.y_hat, LONG, seen)
    lane.forecast_variance = blend(lane.forecast_variance, off * off, LONG, seen)
    if notes.modelled:
        lane.move = blend(lane.move, notes.move, MID, seen)
    if notes.revision >= 0:
        lane.revision = blend(lane.revision, notes.revision, MID, seen)


@kernel
def remember_phase(phase: State, lane: State, outcome: float) -> None:
    """Follows the lane's own updates. A phase starts as two rows that were like any other."""
    if not phase.seen:
        phase.size = lane.size_cycle
    phase.seen += 1
    phase.size = blend(phase.size, lane.size_last, CYCLES, phase.seen + 2)
    phase.error = blend(phase.error, lane.error, CYCLES, phase.seen + 2)
    phase.outcome = blend(phase.outcome, outcome, CYCLES, phase.seen)
    phase.last_error = lane.error


@kernel
def share(series: State, tick: int, outcome: float, surprise: float) -> None:
    """Tell every step of the newest outcome. Of its forecasts, the last to be learned counts."""
    if not series.seen or tick > series.tick:
        series.tick, series.surprise_before = tick, series.surprise
    if tick == series.tick:
        series.outcome = outcome
        if not math.isnan(surprise):
            series.surprise = series.surprise_before + BRISK * (surprise - series.surprise_before)
    series.seen += 1
