"""Means over a trailing window."""

import numpy as np

from srcp.base.checks import Floats


def sliding_mean(values: Floats, window: int) -> Floats:
    """The trailing mean. With fewer values than `window`, the one window is all of them."""
    means, window = np.full(len(values), np.nan), min(window, len(values))
    if window:
        sums = np.concatenate([[0], np.cumsum(values)])
        means[window - 1 :] = (sums[window:] - sums[:-window]) / window
    return means
