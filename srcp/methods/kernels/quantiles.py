"""Which order statistic a level asks for, and quantiles of sorted arrays."""

import math

from srcp.base.checks import Floats
from srcp.base.jit import kernel

RANK_GUARD = 1e-9  # without it, (n + 1)(1 - c) can round to just above a whole number


@kernel
def conformal_mass(mass: float, level: float) -> float:
    """The weight that the conformal quantile must reach. The new row weighs 1."""
    return (mass + 1) * (1 - level) - RANK_GUARD


@kernel
def clipped_rank(count: int, level: float) -> int:
    """The conformal rank, held within 1..count."""
    return min(max(math.ceil(conformal_mass(count, level)), 1), count)


@kernel
def linear_position(count: int, level: float) -> tuple[int, int, float]:
    """The two positions around numpy's linear quantile at 1 - level, and the upper's weight."""
    position = (count - 1) * (1 - level)
    below = int(position)
    return below, min(below + 1, count - 1), position - below


@kernel
def clipped_quantile(ordered: Floats, level: float) -> float:
    """Qmax: the conformal quantile, or the largest value where that would be infinite."""
    return ordered[clipped_rank(len(ordered), level) - 1] if len(ordered) else math.inf


@kernel
def linear_quantile(ordered: Floats, level: float) -> float:
    below, above, weight = linear_position(len(ordered), level)
    return ordered[below] + weight * (ordered[above] - ordered[below])


@kernel
def higher_quantile(ordered: Floats, level: float) -> float:
    return ordered[math.ceil((len(ordered) - 1) * (1 - level))]
