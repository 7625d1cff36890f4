"""The measured half of an alarm: are the recent errors beyond what this stage has done before?

A window's *height* is the log of its errors' size, taken as the squared mean of their roots. Its
*core* is what holds throughout: for a short window the height left once signs have cancelled, and
for a long one the height of its lowest part. Both are compared with earlier windows of that length.
The margins were fitted to simulated and real errors: docs/diagnosis.md says how.
"""

import math

from srcp.base.jit import State, kernel
from srcp.diagnosis.stage_state import (
    CORE_RECORD,
    COUNT,
    LONGEST_SHORT,
    RECORD,
    SCATTER,
    SHORT_WINDOWS,
    USUAL,
    USUAL_CORE,
    WINDOWS,
)

PART = 6  # blocks
LASTING = SHORT_WINDOWS  # the first of WINDOWS that can show a lasting rise
LEAST_BLOCKS = 8
FIRST_WEEK = 42  # blocks of hourly rows; until then, a surge may be the first weekend
MEMORY_BLOCKS, RECORD_BLOCKS = 250, 2000  # over which means forget, and records sink to them
NEARLY = 0.5  # a height: errors 1.6 times as large
ONE_SIDED = 0.1  # the most height that opposite signs may cancel
ZERO_ROOT = 0.1  # in typical roots; it gives a window of zeros a height

STEADY, STEADY_BLOCKS = 0.15, 60  # the clustering and history of errors that look independent
FAULT, MENDED = math.log(3.5), math.log(1.3)


@kernel
def _log_size(s: State, mean_root: float) -> float:
    return 2 * math.log(abs(mean_root) + ZERO_ROOT * (s.typical if s.nonzero else 1.0))


@kernel
def _height(s: State, newest: int, blocks: int) -> float:
    return _log_size(s, (s.roots[newest + blocks] - s.roots[newest]) / blocks)


@kernel
def _core(s: State, newest: int, blocks: int) -> float:
    if blocks <= LONGEST_SHORT:
        return _log_size(s, (s.signed_roots[newest + blocks] - s.signed_roots[newest]) / blocks)
    lowest = math.inf
    for part in range(newest, newest + blocks, PART):
        lowest = min(lowest, s.roots[part + PART] - s.roots[part])
    return _log_size(s, lowest / PART)


@kernel
def _remember(s: State, window: int, usual: int, record: int, value: float) -> None:
    count = s.past[COUNT, window]
    s.past[usual, window] += (value - s.past[usual, window]) / min(count, MEMORY_BLOCKS)
    sunk = s.past[record, window] - (s.past[record, window] - s.past[usual, window]) / RECORD_BLOCKS
    s.past[record, window] = max(value, sunk) if count > 1 else value


@kernel
def learn(s: State) -> None:
    """Add to the past the window of each length that ends where the newest begins."""
    for window, blocks in enumerate(WINDOWS):
        if s.clean_blocks < 2 * blocks:
            break
        s.past[COUNT, window] += 1
        height = _height(s, blocks, blocks)
        _remember(s, window, USUAL, RECORD, height)
        if s.quiet_blocks == 2 * blocks < s.blocks:
            # A change that has stayed is nearly the new usual, so that it is reported once.
            stayed = min(height, _height(s, 0, blocks)) - NEARLY
            s.past[USUAL, window] = max(s.past[USUAL, window], stayed)
        change = abs(height - s.past[USUAL, window]) - s.past[SCATTER, window]
        s.past[SCATTER, window] += change / min(s.past[COUNT, window], MEMORY_BLOCKS)
        _remember(s, window, USUAL_CORE, CORE_RECORD, _core(s, blocks, blocks))
    if s.in_fault:
        _strike_mended_fault(s)


@kernel
def unprecedented(s: State, caution: float) -> tuple[int, float]:
    """The shortest window that shows a surge, a bias or a lasting rise: its blocks (0 if none
    does), and the size of its errors over their usual size.
    """
    for window, blocks in enumerate(WINDOWS):
        # After an alarm, a window waits until its past holds the errors that raised it.
        if s.quiet_blocks < 2 * blocks or s.blocks <= LEAST_BLOCKS:
            break
        height, clustering = _height(s, 0, blocks) - caution, s.clustering[blocks]
        excess = height - s.past[USUAL, window]
        youth, brevity = math.sqrt(25 / (s.blocks - blocks)), math.sqrt(2 / blocks)
        first_week = 1.0 * (s.blocks - blocks < FIRST_WEEK)
        core = _core(s, 0, blocks) - caution
        core_lead = core - s.past[CORE_RECORD, window]
        # A surge beats the record, by more where errors cluster or scatter, or the log is young.
        margin = 8 * clustering + 3.8 * s.past[SCATTER, window] + 1.85 * youth - 1.05 * brevity
        lead = height - s.past[RECORD, window]
        shown = lead > max(margin + first_week - 0.5, 0.1)
        if first_week:  # a leap of five or six times is too much even for a weekend
            shown |= lead > 0.9 and excess > 1.35 + 0.5 * brevity + 2 * clustering
        if window < LASTING:
            # A bias keeps to one side, which a burst of spread does not.
            margin = 0.1 + 1.9 * youth + brevity + first_week
            shown |= core > height - ONE_SIDED and excess > 1 and core_lead > margin
        else:
            # A lasting rise need not beat an earlier storm's peak, but must outstay every storm.
            shown |= excess > 0.37 + 0.35 * clustering + 2.7 * brevity and core_lead > 0.15
        if shown:
            return blocks, math.exp(excess + caution)
    return 0, 1.0


@kernel
def note_alarm(s: State, blocks: int) -> None:
    s.quiet_blocks = 0.0
    if not s.in_fault and s.blocks >= STEADY_BLOCKS and s.clustering[blocks] < STEADY:
        s.in_fault, s.fault_peak = 1.0, 0.0
        _copy(s.past, s.moments, s.past_before, s.moments_before)


@kernel
def _strike_mended_fault(s: State) -> None:
    """A large break in steady errors is a fault, not a season: once over, it is no precedent."""
    excess = _height(s, 0, WINDOWS[LASTING]) - s.past_before[USUAL, LASTING]
    s.fault_peak = max(s.fault_peak, excess)
    if excess < MENDED and s.quiet_blocks >= WINDOWS[LASTING]:
        s.in_fault = 0.0
        if s.fault_peak > FAULT:
            _copy(s.past_before, s.moments_before, s.past, s.moments)
            s.clean_blocks = WINDOWS[LASTING] / 2


@kernel
def _copy(past: State, moments: State, to_past: State, to_moments: State) -> None:
    for row in range(past.shape[0]):
        for window in range(past.shape[1]):
            to_past[row, window] = past[row, window]
    to_moments[0], to_moments[1] = moments[0], moments[1]
