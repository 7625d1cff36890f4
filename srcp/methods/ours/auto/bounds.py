"""From a centre, scale and skew to bounds: the tracker of misses, and the outcome's own limits."""

import math

from srcp.base.checks import Floats
from srcp.base.jit import State, kernel
from srcp.methods.ours.auto.layout import HIGH, LOW

SIDES = ("both", "upper", "lower")
BOTH, UPPER, LOWER = range(3)

# Before any miss, errors are taken for Student's t, whose deviation is about 1.3 mean |errors|.
FREEDOM, DEVIATION = 5.0, 1.32
FEW_ROWS = 3.0  # widens for a scale that is estimated from few rows
SKEW_AT = 1.645  # the normal quantile at which the skew applies in full
STIFFNESS = 5.0  # the width is multiplied by exp(pressure + STIFFNESS * pressure**3)
CREDIT = 2.0  # too few misses come slowly, never in a burst, so they can press harder
LEAST_PRESSURE, LIMITS_YIELD = -0.6, 0.5
BLOCK = 500  # a limit is the extreme of the last one to two blocks of outcomes
NEAR, LIMIT_KEEP = 2.2, 0.998  # a limit within so many scales is put to the test
LIMIT_TAIL = 0.05  # what is broken more often is no limit: a wandering series sets such records
LARGEST_BOUND = 1e300


@kernel
def gain(s: State, lane: State, alpha: float) -> float:
    """The pressure of one miss too many. Late feedback needs a gentler hand."""
    return s.gain / math.sqrt(alpha * (1 - alpha) * max(lane.lag, 1.0))


@kernel
def _limit(lane: State, side: int) -> float:
    return min(lane.extremes[side, 0], lane.extremes[side, 1])


@kernel
def _limit_holds(s: State, lane: State, side: int, tail: float) -> bool:
    """Stopping at a limit pays if it is broken about as rarely as the bound may be, or less."""
    return lane.broken[side] / 2 + s.limit_doubt < min(tail, LIMIT_TAIL) * lane.approached[side]


@kernel
def issue(s: State, lane: State, notes: State, skew: float, bounds: Floats) -> None:
    """Fill `bounds` with the lower and upper bound at each alpha."""
    scale, floor, cap = notes.scale, _limit(lane, LOW), -_limit(lane, HIGH)
    middle = notes.centre + skew * scale
    notes.limits[LOW] = floor if lane.ranged and middle - floor < NEAR * scale else math.nan
    notes.limits[HIGH] = -cap if lane.ranged and cap - middle < NEAR * scale else math.nan
    doubt = FEW_ROWS / (lane.independent + 1)
    for at in range(s.levels):
        alpha, normal = s.alphas[at], s.normal[at]
        tails = (normal**2 - 3) / FREEDOM + doubt * normal**2  # by Cornish and Fisher
        reach = DEVIATION * normal * (1 + tails / 4)
        pressure = gain(s, lane, alpha) * lane.excess[at]
        pressure *= CREDIT if pressure < 0 else 1.0
        stretch = math.expm1(min(pressure + STIFFNESS * pressure**3, 600.0))
        # A lone bound may lie at the centre, where it must still be able to move.
        reach += stretch * (reach if s.side == BOTH else max(abs(reach), 1.0))
        middle = notes.centre + scale * skew * abs(normal) / SKEW_AT
        lower = max(middle - scale * reach, -LARGEST_BOUND)
        upper = min(middle + scale * reach, LARGEST_BOUND)
        if pressure < LIMITS_YIELD:
            tail = alpha / 2 if s.side == BOTH else alpha
            # An interval wholly beyond a limit may be right this time, so it only reaches back.
            if _limit_holds(s, lane, LOW, tail):
                lower, upper = (max(lower, floor), upper) if upper >= floor else (lower, floor)
            if _limit_holds(s, lane, HIGH, tail):
                lower, upper = (lower, min(upper, cap)) if lower <= cap else (cap, upper)
        if s.side == BOTH:
            centre, radius = as_ball(lower, upper)
            lower, upper = centre - radius, centre + radius
            if at == 0:
                notes.middle, notes.radius = centre, radius
        bounds[2 * at + LOW] = -math.inf if s.side == UPPER else lower
        bounds[2 * at + HIGH] = math.inf if s.side == LOWER else upper


@kernel
def as_ball(lower: float, upper: float) -> tuple[float, float]:
    """A centre and radius whose rounding cannot leave out an outcome on a bound."""
    centre, radius = (lower + upper) / 2, (upper - lower) / 2
    if centre - radius > lower or centre + radius < upper:
        radius += 5e-16 * max(abs(lower), abs(upper))
    return centre, radius


@kernel
def count_misses(s: State, lane: State, notes: State, bounds: Floats, y: float) -> None:
    for at in range(s.levels):
        alpha, missed = s.alphas[at], y < bounds[2 * at + LOW] or y > bounds[2 * at + HIGH]
        # Credit is capped, or a spell of exact forecasts would excuse any later run of misses.
        least = LEAST_PRESSURE / (CREDIT * gain(s, lane, alpha))
        lane.excess[at] = max(lane.excess[at] + missed - alpha, least)
    for side in (LOW, HIGH):
        if not math.isnan(notes.limits[side]):
            broke = (y if side == LOW else -y) < notes.limits[side]
            lane.approached[side] = LIMIT_KEEP * lane.approached[side] + 1
            lane.broken[side] = LIMIT_KEEP * lane.broken[side] + broke


@kernel
def remember_extremes(lane: State, y: float) -> None:
    before = int(lane.ranged)
    lane.ranged += 1
    for side in (LOW, HIGH):
        value, extremes, block = y if side == LOW else -y, lane.extremes[side], before // BLOCK % 2
        if before == 0:
            extremes[1] = value
        extremes[block] = min(extremes[block], value) if before % BLOCK else value
