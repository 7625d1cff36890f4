"""The rows of one series as a matrix of floats, with a line for each field.

The lines after `STEP` hold each coverage's lower bound, then upper bound, then status. `STEP` is
NaN until the row has been issued. In a table without cutoffs, every `CUTOFF` is 0.
"""

import numpy as np

from srcp.base.checks import Floats
from srcp.methods.kernels import ticket

CUTOFF, CUTOFF_OFFSET, TIME, OFFSET, Y, Y_HAT, GIVEN, STEP, BOUNDS = range(9)
LOWER, UPPER, STATUS = range(3)
STATUSES = (*ticket.STATUSES, "no_forecast", "left_out")
NO_FORECAST, LEFT_OUT = len(ticket.STATUSES), len(ticket.STATUSES) + 1
# A row shows the gravest status of its coverages.
_BY_GRAVITY = np.array([ticket.OK, ticket.EMPTY, ticket.FALLBACK, ticket.WARMUP, ticket.ABSTAIN])
GRAVITY = np.argsort(_BY_GRAVITY)


def blank(coverages: int, count: int) -> Floats:
    return np.full((BOUNDS + 3 * coverages, count), np.nan)


def bounds(rows: Floats) -> Floats:
    """A view of shape (3, coverages, rows), for `LOWER`, `UPPER` and `STATUS`."""
    return rows[BOUNDS:].reshape(3, (len(rows) - BOUNDS) // 3, rows.shape[1])


def pick(rows: Floats, which: np.ndarray) -> Floats:
    """Some rows, by position or by mask, in a matrix whose lines are contiguous."""
    return rows.compress(which, axis=1) if which.dtype == bool else rows.take(which, axis=1)


def keys(rows: Floats) -> np.ndarray:
    """Complex numbers, which NumPy orders by cutoff and then by time."""
    return rows[CUTOFF] + 1j * rows[TIME]


def shown_status(rows: Floats) -> np.ndarray:
    """Of issued rows."""
    each = bounds(rows)[STATUS].astype(np.int8)
    return each[0] if len(each) == 1 else _BY_GRAVITY[GRAVITY[each].max(axis=0)]
