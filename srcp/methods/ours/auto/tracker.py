"""The tracker of misses, which stretches or shrinks an interval. docs/auto.md has its guarantee."""

import math

from srcp.base.jit import State, kernel

STIFFNESS = 5.0  # lets a large pressure move the width by any factor
RECENT_KEEP = 0.98
RARE = 0.1  # rarer misses than this each press harder
LEAST_PRESSURE = -1.0
CREDIT_ROWS = 200  # the first intervals are wide on purpose, and later ones should not pay for it


@kernel
def _gains(s: State, lane: State, alpha: float) -> tuple[float, float]:
    """The pressure of one miss too many, and of one too few.

    Late feedback brings misses in bursts, and needs a gentler hand. Too few always come slowly.
    """
    rarity = math.sqrt(max(RARE / min(alpha, 1 - alpha), 1.0))
    return rarity * s.gain / math.sqrt(max(lane.lag, 1.0)), rarity * s.credit_gain


@kernel
def press(s: State, lane: State, at: int) -> tuple[float, float]:
    """The pressure at the alpha `at`, and the share by which to widen its interval."""
    gain, credit_gain = _gains(s, lane, s.alphas[at])
    pressure = lane.excess[at] * (gain if lane.excess[at] > 0 else credit_gain)
    growth = pressure + STIFFNESS * pressure**3 + gain * lane.recent_excess[at]
    return pressure, math.expm1(min(growth, 600.0))


@kernel
def count(s: State, lane: State, at: int, missed: bool) -> None:
    alpha = s.alphas[at]
    # Credit is capped, or a spell of exact forecasts would excuse any later run of misses.
    least = LEAST_PRESSURE / _gains(s, lane, alpha)[1] * min(lane.seen / CREDIT_ROWS, 1.0) ** 2
    lane.excess[at] = max(lane.excess[at] + missed - alpha, least)
    lane.recent_excess[at] = RECENT_KEEP * lane.recent_excess[at] + missed - alpha
