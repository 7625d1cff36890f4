"""The rates at which Auto forgets, and the small sums that its parts share."""

from srcp.base.jit import kernel

FAST, BRISK, MID, LONG = 0.35, 0.2, 0.025, 0.008  # the weight of the newest row
CYCLES = 0.06  # the weight of the newest cycle of the season
OUTLIER = 8.0  # scales; a lone error beyond this is learned as if it were this


@kernel
def clip(value: float, limit: float) -> float:
    return max(-limit, min(value, limit))


@kernel
def blend(mean: float, value: float, rate: float, rows: float) -> float:
    """A moving mean, which is the plain mean while there are few `rows`."""
    return mean + (value - mean) * max(rate, 1 / rows)


@kernel
def follow_lag(lag: float, newest: float) -> float:
    """How many rows are in flight. One straggler hardly moves it."""
    return max(0.9 * lag, min(newest, lag + 1))


@kernel
def rounding(value: float) -> float:
    """The least scale of errors around `value`: any less is the noise of floating point."""
    return 1e-13 * abs(value) + 1e-100
