"""Online ridge regression with forgetting, by one sweep of coordinate descent a row.

Recursive least squares would forget the penalty too, and then blow up on a constant term. `slack`
is X'y - X'Xw, kept up to date so that the sweep needs no dot products. Two targets may share X'X.
"""

from srcp.base.checks import Floats
from srcp.base.jit import State, kernel

KEEP = 1 - 1 / 2000


@kernel
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for at in range(len(first)):
        total += first[at] * second[at]
    return total


@kernel
def add_row(fit: State, terms: Floats, weight: float) -> None:
    for at in range(len(terms)):
        row, own = fit.gram[at], weight * terms[at]
        for other in range(len(terms)):
            row[other] = KEEP * row[other] + own * terms[other]


@kernel
def add_target(
    fit: State, which: int, terms: Floats, weight: float, target: float, ridge: Floats, lag: float
) -> None:
    """Follow `add_row`. Overlapping rows say less, so the penalty grows with `lag`."""
    weights, slack = fit.weights[which], fit.slack[which]
    surprise = weight * (target - dot(weights, terms))
    for at in range(len(terms)):
        slack[at] = KEEP * slack[at] + surprise * terms[at]
    for at in range(len(terms)):
        row, penalty = fit.gram[at], ridge[at] * lag
        change = (slack[at] - penalty * weights[at]) / (row[at] + penalty)
        weights[at] += change
        for other in range(len(terms)):
            slack[other] -= change * row[other]
