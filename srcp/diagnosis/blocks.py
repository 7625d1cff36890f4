"""One stage's errors, gathered into blocks of a few rows."""

import math

from srcp.base.jit import State, kernel
from srcp.diagnosis.stage_state import DATED_BLOCKS, DATED_ROWS, push

LEAST_BLOCK, BLOCKS_IN_A_HORIZON = 4, 6
MEMORY_ROWS = 1000  # of the typical root, and of the clustering
MOST_ROOT = 4.0  # in typical roots: one wild value neither raises an alarm nor hides the next
UNCLIPPED_ROWS = 10
RANK_STEP = 0.1  # the recent mean rank spans about ten rows


def rows_in_block(horizon: int) -> int:
    """Blocks grow with the horizon, so that the longest window spans seven horizons or more."""
    return max(LEAST_BLOCK, -(-horizon // BLOCKS_IN_A_HORIZON))


block_rows = kernel(rows_in_block)


@kernel
def _root(s: State, size: float) -> float:
    if size == 0:
        return 0.0
    if s.unit == 0:
        s.unit = math.sqrt(size)
    root = math.sqrt(size) / s.unit
    s.nonzero += 1
    if s.nonzero > UNCLIPPED_ROWS:
        root = min(root, MOST_ROOT * s.typical)
    s.typical += (root - s.typical) / min(s.nonzero, MEMORY_ROWS)
    return root


@kernel
def add_error(s: State, error: float, p_value: float, row: float, time: float) -> None:
    if s.filled == 0:
        block = int(s.blocks) % DATED_BLOCKS
        s.block_dates[block, 0], s.block_dates[block, 1] = row, time
    slot = int(s.rows) % DATED_ROWS
    s.row_dates[slot, 0], s.row_dates[slot, 1], s.row_dates[slot, 2] = row, time, abs(error)
    s.rows += 1
    s.filled += 1
    root = _root(s, abs(error))
    s.root += root
    s.signed_root += math.copysign(root, error)
    s.absolute += abs(error)
    s.signed += error
    rank, step = 0.5 - p_value, 1 / min(s.rows, MEMORY_ROWS)
    s.moments[0] += step * (rank * s.mean_rank - s.moments[0])
    s.moments[1] += step * (s.mean_rank**2 - s.moments[1])
    s.mean_rank += RANK_STEP * (rank - s.mean_rank)


@kernel
def close_block(s: State) -> None:
    """Clustering is the correlation of an error's rank with the mean rank just before it."""
    push(s.roots, 0.0, s.root / s.filled)
    push(s.signed_roots, 0.0, s.signed_root / s.filled)
    push(s.absolutes, 0.0, s.absolute / s.filled)
    push(s.signeds, 0.0, s.signed / s.filled)
    push(s.clustering, max(s.moments[0] / math.sqrt(s.moments[1] / 12 + 1e-9), 0.0), 0.0)
    s.filled = s.root = s.signed_root = s.absolute = s.signed = 0.0
    s.blocks += 1
    s.quiet_blocks += 1
    s.clean_blocks += 1
