"""What a watch remembers of one stage. Every field is a float, and zero when fresh."""

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import kernel

STAGES = ("upstream", "downstream")
WINDOWS = (2, 3, 4, 6, 12, 24, 42)  # in blocks
SHORT_WINDOWS = 5
LONGEST, LONGEST_SHORT = WINDOWS[-1], WINDOWS[SHORT_WINDOWS - 1]
BETS = 4
DATED_BLOCKS, SIZED_BLOCKS, DATED_ROWS = 48, 60, 20

# The rows of `past`, which has a column for each window.
COUNT, USUAL, SCATTER, RECORD, CORE_RECORD, USUAL_CORE = range(6)

STAGE = np.dtype(
    [
        # The martingale.
        ("clock", "f8"),
        ("size", "f8"),
        ("rise", "f8", BETS),
        ("fall", "f8", BETS),
        # Clustering: the recent mean rank, its product with the next rank, and its square.
        ("mean_rank", "f8"),
        ("moments", "f8", 2),
        ("clustering", "f8", LONGEST + 1),  # as it stood at each block's end, newest first
        # Counts of the rows that had an error, and of their blocks.
        ("rows", "f8"),
        ("blocks", "f8"),
        ("quiet_blocks", "f8"),  # since the last alarm
        ("clean_blocks", "f8"),  # since a fault was last struck from `past`
        # Roots of absolute errors, in units of the first that was not zero.
        ("unit", "f8"),
        ("nonzero", "f8"),
        ("typical", "f8"),
        # The block being filled: its rows, and their sums.
        ("filled", "f8"),
        ("root", "f8"),
        ("signed_root", "f8"),
        ("absolute", "f8"),
        ("signed", "f8"),
        # Entry k sums the means of the newest k blocks.
        ("roots", "f8", 2 * LONGEST + 1),
        ("signed_roots", "f8", 2 * LONGEST_SHORT + 1),
        ("absolutes", "f8", SIZED_BLOCKS + 1),
        ("signeds", "f8", SIZED_BLOCKS + 1),
        # Rings: the (row, time) at which each block began, and the newest (row, time, size).
        ("block_dates", "f8", (DATED_BLOCKS, 2)),
        ("row_dates", "f8", (DATED_ROWS, 3)),
        # Earlier windows; and the same as they stood before a fault that may yet be mended.
        ("past", "f8", (6, len(WINDOWS))),
        ("in_fault", "f8"),
        ("fault_peak", "f8"),
        ("past_before", "f8", (6, len(WINDOWS))),
        ("moments_before", "f8", 2),
    ]
)
STAGE_SIZE = STAGE.itemsize // 8


@kernel
def push(newest_first: Floats, value: float, added: float) -> None:
    """Put `value` in front, and add `added` to the rest."""
    for position in range(len(newest_first) - 1, 0, -1):
        newest_first[position] = newest_first[position - 1] + added
    newest_first[0] = value
