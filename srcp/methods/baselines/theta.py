"""A recursive Theta forecast of the next scores: exponential smoothing plus half the trend."""

from typing import Any

import numpy as np

from srcp.base.checks import Floats
from srcp.base.jit import State, kernel

REFIT_EVERY = 25
WEIGHTS = np.linspace(0.1, 1, 64) ** 2  # denser near 0, where the forecast is most sensitive


def initial_state() -> dict[str, Any]:
    scratch = {name: np.zeros(len(WEIGHTS)) for name in ("trial_levels", "trial_losses")}
    return {"smoothing": 1.0, "level": 0.0, **scratch}


@kernel
def advance(s: State, ring: Floats, seen: int) -> None:
    """Take in the newest of the `seen` scores, refitting on the window now and then."""
    if seen < REFIT_EVERY or seen % REFIT_EVERY == 0:
        _refit(s, ring, seen)
    else:
        s.level += s.smoothing * (ring[(seen - 1) % s.k] - s.level)


@kernel
def forecast(s: State, ring: Floats, seen: int) -> float:
    """The score `s.horizon` rows on."""
    count = min(seen, s.k)
    if count < 3:
        return s.level
    slot, moment = (seen - count) % s.k, 0.0
    for age in range(count):
        moment += (age - (count - 1) / 2) * ring[slot]
        slot = slot + 1 if slot + 1 < s.k else 0
    trend = 12 * moment / (count * (count * count - 1.0))
    lag = (1 - (1 - s.smoothing) ** count) / s.smoothing
    return s.level + trend / 2 * (s.horizon - 1 + lag)


@kernel
def _refit(s: State, ring: Floats, seen: int) -> None:
    """Choose the smoothing weight with the least one-step squared error on the window."""
    first = max(seen - s.k, 0)
    levels, losses = s.trial_levels, s.trial_losses
    for trial in range(len(WEIGHTS)):
        levels[trial], losses[trial] = ring[first % s.k], 0.0
    for row in range(first + 1, seen):
        score = ring[row % s.k]
        for trial in range(len(WEIGHTS)):
            error = score - levels[trial]
            losses[trial] += error * error
            levels[trial] += WEIGHTS[trial] * error
    best = 0
    for trial in range(len(WEIGHTS)):
        if losses[trial] < losses[best]:
            best = trial
    s.smoothing, s.level = WEIGHTS[best], levels[best]
