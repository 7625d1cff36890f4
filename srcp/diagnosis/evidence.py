"""The proved half of an alarm: a conformal test martingale on one stage's error sizes.

On exchangeable sizes the ranks are independent and uniform, so by Ville's inequality the capital
reaches `bar` with a chance of at most 1 / bar. Unlike `martingale`, it keeps one sample at any
horizon, and its bets need only square roots.
"""

import math

import numpy as np

from srcp.base import sorted_array
from srcp.base.checks import Floats
from srcp.base.jit import State, kernel
from srcp.diagnosis.martingale import PRIOR_SPAN
from srcp.diagnosis.stage_state import BETS

MOST_CAPITAL = 1e30  # giving up capital keeps the bound, and lets old evidence fade


@kernel
def draws(seed: float, counter: float) -> tuple[float, float]:
    """Two uniform numbers from a counter, by the SplitMix64 hash."""
    bits = np.uint64(seed) * np.uint64(0xD1342543DE82EF95) + np.uint64(counter + 1)
    bits *= np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    high, low = bits >> np.uint64(32), bits & np.uint64(0xFFFFFFFF)
    return (float(high) + 0.5) / 2.0**32, (float(low) + 0.5) / 2.0**32


@kernel
def rank(s: State, sample: Floats, error: float, tie: float, evict: float) -> float:
    """The p-value of `error`, which then joins the sorted sample."""
    size = int(s.size)
    below = through = sorted_array.count_below(sample, size, error)
    while through < size and sample[through] == error:
        through += 1
    dropped = int(evict * (size + 1))
    if size < len(sample):
        sorted_array.insert(sample, size, error)
        s.size += 1
    elif dropped < size:
        # Dropping the oldest would make the ranks dependent; dropping one at random does not.
        if dropped < below:
            moved = sample[dropped:below]
            for position in range(len(moved) - 1):
                moved[position] = moved[position + 1]
            moved[-1] = error
        else:
            moved = sample[below : dropped + 1]
            for position in range(len(moved) - 1, 0, -1):
                moved[position] = moved[position - 1]
            moved[0] = error
    return (size - through + tie * (through - below + 1)) / (size + 1)


@kernel
def _settle(capitals: Floats, stake: float, p_value: float) -> float:
    """Each bet pays k p^(k - 1), for k = 3/4, 1/2, 1/4 and 1/8. Returns the mean capital."""
    half = math.sqrt(p_value)
    quarter = math.sqrt(half)
    inverse = 1 / p_value
    payouts = (
        0.75 * half * quarter * inverse,
        0.5 * half * inverse,
        0.25 * quarter * inverse,
        0.125 * math.sqrt(quarter) * inverse,
    )
    total = 0.0
    for bet in range(BETS):
        capitals[bet] = min((capitals[bet] + stake) * payouts[bet], MOST_CAPITAL)
        total += capitals[bet]
    return total / BETS


@kernel
def wager(s: State, p_value: float, bar: float) -> float:
    """The capital won on a rise in the errors, mixed over the rows at which it may have begun."""
    stake = PRIOR_SPAN / ((PRIOR_SPAN + s.clock) * (PRIOR_SPAN + s.clock + 1))
    s.clock += 1
    if _settle(s.fall, stake, max(1 - p_value, 1e-15)) >= bar:
        # Errors have shrunk: no alarm, but the old sample would hide the next rise.
        # The capital on a rise carries on, so the error budget is not renewed.
        s.size = 0.0
        s.fall[:] = 0.0
    return _settle(s.rise, stake, p_value)


@kernel
def restart(s: State) -> None:
    s.clock = s.size = 0.0
    s.rise[:] = 0.0
    s.fall[:] = 0.0
