"""What each row of a table gets, in the table's own order."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import entry_point
from srcp.tables.rows import BOUNDS, GRAVITY, LEFT_OUT, LOWER, NO_FORECAST, STEP, UPPER, Y_HAT


@dataclass
class Answers:
    """For each row of a table. `ends` has shape (2, coverages, rows); a step of 0 is none."""

    ends: Floats
    status: np.ndarray
    step: np.ndarray

    @classmethod
    def blank(cls, coverages: int, count: int) -> "Answers":
        return cls(
            np.empty((2, coverages, count)), np.empty(count, np.int8), np.zeros(count, np.int16)
        )

    def fill(self, at: np.ndarray, rows: Floats) -> None:
        """Take a series' `rows`, which stand at these positions."""
        _fill(self.ends, self.status, self.step, at, rows)


def _scatter(ends: Floats, status: Any, step: Any, at: Any, rows: Floats) -> None:
    levels = ends.shape[1]
    for row in range(len(at)):
        for level in range(levels):
            ends[LOWER, level, at[row]] = rows[BOUNDS + level, row]
            ends[UPPER, level, at[row]] = rows[BOUNDS + levels + level, row]
        if math.isnan(rows[STEP, row]):
            status[at[row]] = NO_FORECAST if math.isnan(rows[Y_HAT, row]) else LEFT_OUT
            continue
        gravest = int(rows[BOUNDS + 2 * levels, row])
        for level in range(1, levels):
            own = int(rows[BOUNDS + 2 * levels + level, row])
            gravest = own if GRAVITY[own] > GRAVITY[gravest] else gravest
        status[at[row]], step[at[row]] = gravest, rows[STEP, row]


_fill = entry_point(_scatter, __name__)
