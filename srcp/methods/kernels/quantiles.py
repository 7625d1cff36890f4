"""Which order statistic a level asks for, and quantiles of sorted arrays and growing sets."""

import math
from typing import Any

from srcp.base.checks import Floats
from srcp.base.jit import kernel, named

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


def set_quantiles(mass: Any, select: Any) -> tuple[Any, Any]:
    """The quantiles of a growing set, from its `mass` and `select` kernels."""

    @kernel
    def quantile(tree: Floats, root: int, level: float, linear: int, now: int, rho: float) -> float:
        """The conformal quantile, infinite while rows are too few; or the `linear` one."""
        if linear and root:
            below, above, weight = linear_position(int(mass(tree, root, 0, 1.0)), level)
            low = select(tree, root, below + 1.0, 0, 1.0)
            return low + weight * (select(tree, root, above + 1.0, 0, 1.0) - low)
        return select(tree, root, conformal_mass(mass(tree, root, now, rho), level), now, rho)

    @kernel
    def finite_quantile(tree: Floats, root: int, level: float, linear: int) -> float:
        """Qmax, or the `linear` quantile, of an unweighted set."""
        if linear:
            return quantile(tree, root, level, linear, 0, 1.0)
        return select(tree, root, float(clipped_rank(int(mass(tree, root, 0, 1.0)), level)), 0, 1.0)

    return named(quantile, select.__module__), named(finite_quantile, select.__module__)
