"""The few rows on which a mean error would rest."""

import numpy as np
from numpy.typing import NDArray

from srcp.base.checks import Floats

LEAST_ROWS = 10
FEW, FEW_SHARE = 3, 0.02  # "a few" is the larger of these, but at most one row in LEAST_ROWS
APART = 5.0  # times the largest error outside the few
WEIGHT = 0.1  # of all the error, held by the outliers together


def outlier_rows(y: Floats, y_hat: Floats, given: Floats) -> NDArray[np.intp]:
    """Their positions, the largest error first. A wild `given` counts, though `y` may be near."""
    sizes = np.fmax(np.abs(y - y_hat), np.abs(given - y_hat) + np.abs(y - given))
    known = sizes[sizes > 0]  # a series that is mostly exact has no outlier in every miss
    few = min(max(FEW, int(FEW_SHARE * len(known))), len(known) // LEAST_ROWS)
    if few == 0:
        return np.empty(0, np.intp)
    rows = np.flatnonzero(sizes > APART * np.partition(known, -few - 1)[-few - 1])
    if sizes[rows].sum() < WEIGHT * known.sum():
        return rows[:0]
    return rows[np.argsort(-sizes[rows], kind="stable")]
