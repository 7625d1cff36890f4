"""When the change behind an alarm began, how large it is, and of which kind."""

import math

from srcp.base.checks import Floats
from srcp.base.jit import State, kernel
from srcp.diagnosis.stage_state import DATED_BLOCKS, DATED_ROWS, SIZED_BLOCKS

KINDS = ("spread", "bias")
LEAST_BEFORE = 6  # blocks
# A shift of the mean raises the mean absolute error by at most its own size.
BIAS_SHARE = 0.9


@kernel
def _blocks_since(s: State, window: int) -> int:
    """The likeliest step up in the blocks' mean roots, in or shortly before the window."""
    known = min(int(s.blocks), len(s.roots) - 1)
    best, best_fit = window, 0.0
    for after in range(1, min(3 * window, known - LEAST_BEFORE, DATED_BLOCKS) + 1):
        before = known - after
        step = s.roots[after] / after - (s.roots[known] - s.roots[after]) / before
        fit = step * math.sqrt(after * before)
        if fit > best_fit:
            best, best_fit = after, fit
    return best


@kernel
def _rows_since(s: State, about: int, block: int, before: float, after: float) -> int:
    """Within a block of `about`, the likeliest step in a normal scale from `before` to `after`."""
    best, best_fit, fit = about, -math.inf, 0.0
    for rows in range(max(about - block, 0) + 1, min(about + block, DATED_ROWS) + 1):
        size = s.row_dates[(int(s.rows) - rows) % DATED_ROWS, 2]
        fit += ((size / before) ** 2 - (size / after) ** 2) / math.pi - math.log(after / before)
        if fit > best_fit:
            best, best_fit = rows, fit
    return best


@kernel
def _means(sums: Floats, blocks: int, known: int) -> tuple[float, float]:
    """Of the newest blocks, and of those before them."""
    return sums[blocks] / blocks, (sums[known] - sums[blocks]) / (known - blocks)


@kernel
def describe(s: State, window: int, block: int, rise: float) -> tuple[float, float, float, float]:
    """The start's row and time, the mean absolute error since over that before, and the kind.

    `rise` is the size of the errors in the alarm's window, over their usual size.
    """
    blocks, known = _blocks_since(s, window), min(int(s.blocks), SIZED_BLOCKS)
    after, before = _means(s.absolutes, blocks, known)
    mean, mean_before = _means(s.signeds, blocks, known)
    if not after >= before * math.sqrt(rise):
        # No step accounts for the rise: it was gradual, or began before the blocks on hand.
        blocks = max(blocks, window)
        after, mean = s.absolutes[blocks] / blocks, s.signeds[blocks] / blocks
        before, mean_before = after / rise, 0.0
    date = s.block_dates[(int(s.blocks) - blocks) % DATED_BLOCKS]
    if blocks * block <= DATED_ROWS:
        rows = _rows_since(s, blocks * block, block, max(before, 1e-9 * after), after)
        date = s.row_dates[(int(s.rows) - rows) % DATED_ROWS]
    is_bias = abs(mean - mean_before) >= BIAS_SHARE * (after - before)
    return date[0], date[1], after / before, 1.0 * is_bias
