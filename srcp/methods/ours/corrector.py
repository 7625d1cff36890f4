"""An online correction of one stage, and the variance of what it leaves.

Experts regress the stage's error on its prediction, each with its own memory. They are weighted
by the losses of the lines they had when a row was issued, so late feedback cannot flatter them.
"""

import math

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import kernel

SPANS = np.array([8.0, 40.0, 3.0, 15.0])  # rows remembered by each expert
SLOPED = 2  # the first so many fit a line; the others a level
VARIANCE_SPANS = np.array([4.0, 15.0, 100.0])
LOSS_SPAN, VARIANCE_LOSS_SPAN = 30.0, 50.0
NO_CORRECTION_PRIOR = 10.0  # against 1 for each expert
LEAST_ROWS = 3  # before these, a variance is unknown
EXPERTS, VARIANCES = len(SPANS), len(VARIANCE_SPANS)

# A stage's statistics: a row for each expert, then one for the stage as a whole.
WEIGHT, MEAN_IN, MEAN_ERROR, VAR_IN, COVARIANCE, LOSS, VARIANCE, VARIANCE_LOSS = range(8)
WHOLE, SEEN, LAG = EXPERTS, 1, 2  # that last row has WEIGHT, SEEN, LAG, and no correction's LOSS
SHAPE = (EXPERTS + 1, 8)

# A stage's notes on a ticket: each expert's line, the mixed line, the variances, the rows seen.
MIXED, NOTED_VARIANCES = 2 * EXPERTS, 2 * EXPERTS + 2
NOTED_SEEN = NOTED_VARIANCES + VARIANCES
NOTES = NOTED_SEEN + 1


@kernel
def evidence(best_loss: float, loss: float, rows: float, lag: float) -> float:
    """A likelihood ratio free of units. Overlapping rows count for less, by the root of the lag."""
    return (best_loss / loss) ** (rows / math.sqrt(max(lag, 1.0))) if loss > best_loss else 1.0


@kernel
def correct(stats: Floats, notes: Floats, prediction: float) -> tuple[float, float]:
    """The amount to add to `prediction`, and the variance left (NaN while unknown)."""
    rows, lag, best = stats[WHOLE, WEIGHT] / 2, stats[WHOLE, LAG], math.inf
    for expert in range(EXPERTS + 1):
        best = min(best, stats[expert, LOSS])
    total = NO_CORRECTION_PRIOR * evidence(best, stats[WHOLE, LOSS], rows, lag)
    mixed_level = mixed_slope = 0.0
    for expert in range(EXPERTS):
        own = stats[expert]
        shrink = own[WEIGHT] / (own[WEIGHT] + 1)
        slope = own[COVARIANCE] / own[VAR_IN] if expert < SLOPED and own[VAR_IN] > 0 else 0.0
        level, slope = shrink * (own[MEAN_ERROR] - slope * own[MEAN_IN]), shrink * slope
        notes[2 * expert], notes[2 * expert + 1] = level, slope
        weight = evidence(best, own[LOSS], rows, lag)
        total += weight
        mixed_level += weight * level
        mixed_slope += weight * slope
    notes[MIXED], notes[MIXED + 1] = mixed_level / total, mixed_slope / total
    notes[NOTED_SEEN] = stats[WHOLE, SEEN]
    return notes[MIXED] + notes[MIXED + 1] * prediction, _variance(stats, notes)


@kernel
def _variance(stats: Floats, notes: Floats) -> float:
    best, total, mixed = math.inf, 0.0, 0.0
    for expert in range(VARIANCES):
        notes[NOTED_VARIANCES + expert] = stats[expert, VARIANCE]
        best = min(best, stats[expert, VARIANCE_LOSS])
    if stats[WHOLE, SEEN] < LEAST_ROWS:
        return math.nan
    for expert in range(VARIANCES):
        weight = math.exp((best - stats[expert, VARIANCE_LOSS]) / math.sqrt(stats[WHOLE, LAG]))
        total += weight
        mixed += weight * stats[expert, VARIANCE]
    return mixed / total


@kernel
def learn(stats: Floats, notes: Floats, prediction: float, truth: float) -> None:
    error, keep = truth - prediction, 1 - 1 / LOSS_SPAN
    stats[WHOLE, SEEN] += 1
    stats[WHOLE, LAG] = max(stats[WHOLE, SEEN] - notes[NOTED_SEEN], 1.0)
    stats[WHOLE, WEIGHT] = keep * stats[WHOLE, WEIGHT] + 1
    stats[WHOLE, LOSS] = keep * stats[WHOLE, LOSS] + error**2
    for expert in range(EXPERTS):
        own, issued = stats[expert], notes[2 * expert] + notes[2 * expert + 1] * prediction
        own[LOSS] = keep * own[LOSS] + (error - issued) ** 2
        own[WEIGHT] = (1 - 1 / SPANS[expert]) * own[WEIGHT] + 1
        rate, off_in, off_error = (
            1 / own[WEIGHT],
            prediction - own[MEAN_IN],
            error - own[MEAN_ERROR],
        )
        own[MEAN_IN] += rate * off_in
        own[MEAN_ERROR] += rate * off_error
        own[VAR_IN] = (1 - rate) * (own[VAR_IN] + rate * off_in * off_in)
        own[COVARIANCE] = (1 - rate) * (own[COVARIANCE] + rate * off_in * off_error)
    left = (error - notes[MIXED] - notes[MIXED + 1] * prediction) ** 2
    comparable = True
    for expert in range(VARIANCES):
        comparable &= notes[NOTED_VARIANCES + expert] > 0
    for expert in range(VARIANCES):
        own, issued = stats[expert], notes[NOTED_VARIANCES + expert]
        if comparable:  # Student's t with 5 degrees of freedom, so that one outlier cannot rule
            loss = math.log(issued) / 2 + 3 * math.log1p(min(left / issued, 1e12) / 3)
            own[VARIANCE_LOSS] = (1 - 1 / VARIANCE_LOSS_SPAN) * own[VARIANCE_LOSS] + loss
        own[VARIANCE] += (left - own[VARIANCE]) / min(VARIANCE_SPANS[expert], stats[WHOLE, SEEN])
