"""The repair of a broken stage: a line through its last few errors, used only on strong evidence.

The line is judged as it stood when a row was issued, so late feedback cannot flatter it.
"""

import math

from srcp.base.jit import State, kernel
from srcp.methods.ours.auto.smoothing import BRISK, FAST, LONG, OUTLIER, blend, clip, follow_lag

LOSS_KEEP = 0.98
SHARPNESS = 6.0  # the evidence is the ratio of the losses to this power
SLOPE_RIDGE = 0.1  # an input that moves less than the error does says little about the slope


@kernel
def propose(stage: State, notes: State, prediction: float, doubt: float) -> float:
    """The amount to add to `prediction`. The line gets half its say at evidence `doubt`."""
    shrink = stage.weight / (stage.weight + 1)
    spread = stage.variance + SLOPE_RIDGE * stage.slow**2
    notes.slope = shrink * stage.covariance / spread if spread > 0 else 0.0
    notes.level = shrink * stage.mean_error - notes.slope * stage.mean_in
    notes.seen, notes.shift = stage.seen, 0.0
    if stage.plain_loss > stage.line_loss > 0:
        ratio = min(stage.plain_loss / stage.line_loss, 1e6)
        evidence = ratio ** (SHARPNESS / math.sqrt(stage.lag)) - 1
        notes.shift = evidence / (evidence + doubt) * (notes.level + notes.slope * prediction)
    return notes.shift


@kernel
def learn(
    stage: State, notes: State, prediction: float, truth: float, limit: float, rows: float
) -> None:
    """`limit` bounds a lone error, and `rows` is how far back the lane trusts its errors."""
    left = clip(truth - prediction - notes.shift, max(limit, OUTLIER * stage.fast))
    error, line = notes.shift + left, notes.level + notes.slope * prediction
    stage.seen += 1
    stage.lag = follow_lag(stage.lag, max(stage.seen - notes.seen, 1.0))
    stage.plain_loss = LOSS_KEEP * stage.plain_loss + error**2
    stage.line_loss = LOSS_KEEP * stage.line_loss + clip(error - line, abs(error) + limit) ** 2

    stage.weight = (1 - BRISK) * stage.weight + 1
    rate, off_in, off_error = 1 / stage.weight, prediction - stage.mean_in, error - stage.mean_error
    stage.mean_in += rate * off_in
    stage.mean_error += rate * off_error
    stage.variance = (1 - rate) * (stage.variance + rate * off_in * off_in)
    stage.covariance = (1 - rate) * (stage.covariance + rate * off_in * off_error)

    stage.last = left
    stage.fast = blend(stage.fast, abs(left), FAST, stage.seen)
    stage.slow = blend(stage.slow, abs(left), LONG, min(stage.seen, rows))
